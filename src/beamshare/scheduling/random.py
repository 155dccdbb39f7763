"""`random`: each beam serves one of its waiting users at random, which is the paper's rule."""

import numpy as np

from beamshare.scheduling.period import Advance, Book, Period
from beamshare.scheduling.turns import Rule, take_turns


def run(period: Period, seed: int, advance: Advance) -> Book:
    """Each user's turns arrive at exponential intervals, so all are equally likely to be next."""
    (beams, users), draw = period.channels.shape, np.random.default_rng(seed).standard_exponential
    rule = Rule(np.zeros(users), draw((period.slots, beams)), 0.0)
    return take_turns(period, -draw((users,)), rule, 1, advance)
