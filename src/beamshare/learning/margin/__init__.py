"""The margin network: safe gains from an estimated channel and its weights."""
