"""A folder for each study: its settings, numbers, figures, report section and MLflow runs."""
