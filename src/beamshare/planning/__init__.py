"""A day of traffic: its plan, the files that hold the plan, and its page."""
