"""`random`: each beam serves one of its waiting users at random, which is the paper's rule."""

import numpy as np

from beamshare.progress import Advance
from beamshare.scheduling.period import Draft, Period
from beamshare.scheduling.rules.turns import TakingTurns, ranked


def run(period: Period, seed: int, advance: Advance) -> Draft:
    """Each user's turns arrive at exponential intervals, so all are equally likely to be next."""
    (beams, users), rng = period.downlink.channels.shape, np.random.default_rng(seed)
    draws = rng.standard_exponential((period.slots, beams))
    ranking = ranked(period, -rng.standard_exponential((users,)))
    return period.draft(TakingTurns(ranking, np.zeros(users), draws), advance)
