"""Precoders, gains and rates."""
