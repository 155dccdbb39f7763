"""Reading and writing files: datasets and users' channels, demands and patterns."""
