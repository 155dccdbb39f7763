"""The page, its figures, the recommendation and the terminal's table."""
