"""The estimator network: what least squares leaves, and how far to trust each user's column."""
