"""The schedulers: a file for each, their table, and what they share."""
