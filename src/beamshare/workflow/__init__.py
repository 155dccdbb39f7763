"""The pipeline's stages, with their settings, chunk engines and MLflow tracking."""
