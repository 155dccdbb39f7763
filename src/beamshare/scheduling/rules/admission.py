"""`admission`: each beam admits its cheapest users, and serves the one who is furthest behind.

A user costs the typical turns that it needs, over its priority. Slots that the admitted leave go
to the others, cheapest first. How many turns a beam can give is tuned on the case: the period is
planned several times, and the best plan is kept.
"""

from typing import Any

import numpy as np

from beamshare.arrays import Array
from beamshare.progress import Advance
from beamshare.scheduling.period import Draft, Period
from beamshare.scheduling.rules.turns import TakingTurns, ranked

_FILLS = (0.9, 0.97, 1.0)  # The parts that are tried of the turns that a beam gave at best.
_SHARES, _SHARE_STEP = (0.01, 0.25, 0.5, 0.75), 0.125  # The best is then tried a step either way.
_APART = 10.0  # Between the ranks of users who are not admitted. A whole demand lowers one by 1.


def run(period: Period, seed: int, advance: Advance) -> Draft:
    """Plan with no regard to who shares a slot."""
    return tune(period, 1, advance)


def tune(period: Period, shortlist: int, advance: Advance) -> Draft:
    """Return the best plan. With a shortlist to choose from, `least_share` is tuned first."""
    beams, waiting = len(period.downlink.channels), period.home >= 0
    shares = _SHARES if shortlist > 1 else (0.0,)
    steps = (-_SHARE_STEP, _SHARE_STEP) if shortlist > 1 else ()
    passes, turns = len(shares) + len(steps) + len(_FILLS), period.turns
    cheapest = np.argsort(turns / period.weight, kind="stable")
    unadmitted = -_APART * (1 + cheapest.argsort())
    before = np.zeros(len(turns))  # The turns that admit a user, and the cheaper ones of its beam.
    for beam in range(beams):
        crowd = cheapest[period.home[cheapest] == beam]
        before[crowd] = turns[crowd].cumsum()

    def plan(capacity: Array, share: float) -> tuple[Draft, float]:
        rank = np.where(before <= capacity[period.home], 0.0, unadmitted)
        ranking = ranked(period, rank, shortlist)
        rule = TakingTurns(ranking, 1.0 / period.required, np.zeros((1, beams)), share)
        return period.draft(rule, lambda part: advance(part / passes)), share

    def merit(tried: tuple[Draft, float]) -> Any:
        return period.merit(tried[0])

    nobody = np.zeros(beams)
    best = max((plan(nobody, share) for share in shares), key=merit)
    for share in [abs(best[1] + step) for step in steps]:
        best = max(plan(nobody, share), best, key=merit)
    for fill in _FILLS:
        given = np.minimum(best[0].delivered, period.required) / period.downlink.typical_mbps
        capacity = np.bincount(period.home[waiting], given[waiting], beams).astype(float)
        best = max(plan(fill * capacity, best[1]), best, key=merit)
    return best[0]
