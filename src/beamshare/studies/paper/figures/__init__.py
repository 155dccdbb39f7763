"""The charts of the paper's study."""
