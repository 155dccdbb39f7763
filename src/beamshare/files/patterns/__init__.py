"""Readers of measured beam patterns."""
