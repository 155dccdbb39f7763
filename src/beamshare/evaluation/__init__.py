"""Metrics, timing and studies: numbers only."""
