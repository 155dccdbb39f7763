"""`proportional_fair`: each beam serves the highest mean rate in a turn over the traffic so far."""

import numpy as np

from beamshare.progress import Advance
from beamshare.scheduling.period import Draft, Period
from beamshare.scheduling.rules.turns import TakingTurns, ranked


def run(period: Period, seed: int, advance: Advance) -> Draft:
    """On channels that do not change, that is the user who has had the fewest turns."""
    beams, users = period.downlink.channels.shape
    rule = TakingTurns(ranked(period, np.zeros(users)), np.zeros(users), np.ones((1, beams)))
    return period.draft(rule, advance)
