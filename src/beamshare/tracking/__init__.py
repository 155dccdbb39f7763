"""MLflow: the store, runs and the registry."""
