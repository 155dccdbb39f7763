"""A pipeline folder: its settings, paths, engines, progress and plain errors."""
