"""Geometry, antenna patterns, weather and user drops: from a scenario to channels."""
