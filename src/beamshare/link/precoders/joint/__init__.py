"""The precoder that chooses its weights for the demands and the limits."""
