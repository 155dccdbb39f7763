"""The paper's study: one slot on an ideal link."""
