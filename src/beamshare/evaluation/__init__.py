"""Metrics, timing, figures and the report."""
