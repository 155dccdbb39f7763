"""Many users in each beam, who take turns: the schedulers side by side."""

STAGES = ("schedule",)
SMALL = {"schedule": {"users_per_beam": 20, "load_factors": [0.6, 1.0, 1.6], "slots": 600}}
