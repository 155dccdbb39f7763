"""The allocation problem: its settings, precoders, gains and rates."""
