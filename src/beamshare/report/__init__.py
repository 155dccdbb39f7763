"""What the studies' reports share: the page, the charts and the terminal's summary."""
