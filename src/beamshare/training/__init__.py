"""Hydra and Optuna: jobs, multiruns and studies."""
