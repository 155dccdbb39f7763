"""The report's figures, drawn from tables of results."""
