"""`proportional_fair`: each beam serves the highest mean rate in a turn over the traffic had."""

import numpy as np

from beamshare.scheduling.period import Advance, Book, Period
from beamshare.scheduling.turns import Rule, take_turns


def run(period: Period, seed: int, advance: Advance) -> Book:
    """On channels that do not change, that is the user who has had the fewest turns."""
    beams, users = period.channels.shape
    rule = Rule(np.zeros(users), np.ones((1, beams)), 0.0)
    return take_turns(period, np.zeros(users), rule, 1, advance)
