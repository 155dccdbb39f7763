"""Many users who take turns: who shares each slot, and with what weights, powers and MODCODs."""
