"""Many users in each beam, who take turns: the schedulers side by side."""
