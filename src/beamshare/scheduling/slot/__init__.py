"""One slot: its group, weights, powers and MODCODs. Nothing here knows of time."""
