"""`priced`: the passes over a period, each with the prices of `prices.py`. The best is kept.

Traffic that satisfies nobody has one low price. Users whose own prices are far above it get ahead,
and leave the last slots to that traffic or to nobody. A *paced* pass avoids both: once it is known
who is to be satisfied, their prices start at the traffic's, and rise only as far as they must.
"""

import math
from collections.abc import Callable

import numpy as np

from beamshare.arrays import Array, Mask
from beamshare.progress import Advance
from beamshare.scheduling.period import LEAST_PRIORITY, Draft, Period
from beamshare.scheduling.rules import admission, proportional_fair, random, semi_orthogonal
from beamshare.scheduling.rules.prices import Pricing
from beamshare.scheduling.rules.ranking import make_ranking
from beamshare.scheduling.slot.choice import shortlist_length
from beamshare.scheduling.spacing import uneven

FEW, PASSES = 100, 5  # So few users are planned from the caps up to so many times.

# η. With a smaller one, users get further ahead before their prices fall. The prices then sink
# all through the period, and others are taken up late, after long waits.
STEP = 0.8

_LARGE = 0.1  # A large demand needs more than this part of the slots.
_SMALL = 250_000  # Of slots · beams². The baselines then take about a second.
_STEADY_TURNS = 30  # In a paced pass, η is smaller for users with more turns, for steady rates.
# Groups are chosen greedily, so where few users count, a baseline's plan can be the better.
_RIVALS = (semi_orthogonal, admission, proportional_fair, random)


def run(period: Period, seed: int, advance: Advance) -> Draft:
    """Plan the period, in one pass unless that may have wasted capacity."""
    unspent = 1.0

    def part(share: float) -> Advance:
        nonlocal unspent
        whole, unspent = share * unspent, (1.0 - share) * unspent
        return lambda done: advance(whole * done)

    waiting = period.home >= 0
    few = waiting.sum() <= FEW
    best = _by_prices(period, few, part)
    short = waiting & ~period.met(best)
    is_small = period.slots * len(period.downlink.channels) ** 2 <= _SMALL
    if (few and short.any()) or (is_small and _is_large(period)[short].any()):
        for rival in _RIVALS:
            best = max(best, rival.run(period, 0, part(0.5)), key=period.merit)
    advance(unspent)
    return best


def _by_prices(period: Period, few: bool, part: Callable[[float], Advance]) -> Draft:
    """`part` gives a pass its share of the progress that is left."""
    hopeful = (period.home >= 0) & (period.required <= period.downlink.best_mbps * period.slots)
    drafts, share = [], 0.3 if few else 0.9
    if np.bincount(period.home[hopeful], period.turns[hopeful], 1).max() <= period.slots:
        drafts.append(_paced(period, hopeful, part(share)))
        if period.met(drafts[0])[hopeful].all():
            return drafts[0]
    drafts.append(draft := from_caps(period, PASSES if few else 1, part(share)))
    if _large_demands_unmet(period, draft) or uneven(period, draft):
        drafts.insert(0, _paced(period, period.met(draft), part(0.5)))
    return max(drafts, key=period.merit)


def from_caps(period: Period, passes: int, advance: Advance) -> Draft:
    """Decide who is satisfied.

    Where users are few, each takes much of its beam, and prices drop it too late. So of those who
    were served in vain, the furthest from their demand lose their priority for the next pass.
    """
    priority, step, best = period.weight.copy(), np.full(len(period.home), STEP), None
    for done in range(1, passes + 1):
        rule = _pricing(
            period, priority, step, first_factor=math.inf, reserve_factor=0.5, grace=0.5
        )
        draft = period.draft(rule, lambda part: advance(part / passes))
        best = max(best or draft, draft, key=period.merit)
        in_vain = (draft.delivered > 0.1 * period.required) & ~period.met(draft)
        if len(short := np.flatnonzero(in_vain & (priority > LEAST_PRIORITY))) == 0:
            advance(1.0 - done / passes)
            break
        value = (period.weight * draft.delivered / period.required)[short]
        priority[short[value.argsort(kind="stable")[: (len(short) + 2) // 3]]] = LEAST_PRIORITY
    return best or draft


def _is_large(period: Period) -> Mask:
    return period.turns >= _LARGE * period.slots


def _large_demands_unmet(period: Period, draft: Draft) -> bool:
    """Whether a quarter of the beams that lack capacity have only large demands unmet.

    Elsewhere some user is nearly worth serving, and its price keeps the others from getting ahead.
    """
    short = (period.home >= 0) & ~period.met(draft)
    small = short & ~_is_large(period)
    lacking, contested = (len(np.unique(period.home[users])) for users in (short, small))
    return 0 < lacking <= 4 * (lacking - contested)


def _paced(period: Period, admitted: Mask, advance: Advance) -> Draft:
    """Serve the admitted at an even pace, and give the others all that this leaves."""
    step = STEP * np.sqrt(np.minimum(_STEADY_TURNS / period.turns, 1.0))
    # Beside other traffic, an admitted user may best be served often and at a low price.
    reserve = 0.99 if admitted[period.home >= 0].all() else math.exp(-1.0)
    factors = {"first_factor": 1.0, "reserve_factor": reserve, "grace": 0.01}
    return period.draft(_pricing(period, admitted.astype(float), step, **factors), advance)


def _pricing(period: Period, priority: Array, step: Array, **factors: float) -> Pricing:
    beams, users = period.downlink.channels.shape
    ranking = make_ranking(period, shortlist_length(beams), np.zeros((users, 3)))
    return Pricing(ranking, period.slots, priority, step, **factors)
