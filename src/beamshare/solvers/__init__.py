"""Model-based power allocation."""
