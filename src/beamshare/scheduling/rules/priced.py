"""`priced`: the passes over a period, each with the prices of `prices.py`. The best is kept.

Traffic that satisfies nobody has one low price. Users whose own prices are far above it get ahead,
and leave the last slots to that traffic or to nobody. A *paced* pass avoids both: once it is known
who is to be satisfied, their prices start at the traffic's, and rise only as far as they must.
"""

import math

import numpy as np

from beamshare.arrays import Mask
from beamshare.progress import Advance
from beamshare.scheduling.period import LEAST_PRIORITY, Draft, Period
from beamshare.scheduling.rules import admission, proportional_fair, random, semi_orthogonal
from beamshare.scheduling.rules.prices import Pricing
from beamshare.scheduling.rules.ranking import Ranking, make_ranking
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
    turns, waiting = period.turns, period.home >= 0
    hopeful = waiting & (period.required <= period.downlink.best_mbps * period.slots)
    few, unspent = waiting.sum() <= FEW, 1.0

    def part(share: float) -> Advance:
        nonlocal unspent
        whole, unspent = share * unspent, (1.0 - share) * unspent
        return lambda done: advance(whole * done)

    drafts, first = [], 0.3 if few else 0.9
    if np.bincount(period.home[hopeful], turns[hopeful], 1).max() <= period.slots:
        drafts.append(_paced(period, hopeful, part(first)))
    if not drafts or not period.met(drafts[0])[hopeful].all():
        drafts.append(draft := from_caps(period, PASSES if few else 1, part(first)))
        if _large_demands_unmet(period, draft) or uneven(period, draft):
            drafts.insert(0, _paced(period, period.met(draft), part(0.5)))
    best, small = (
        max(drafts, key=period.merit),
        period.slots * len(period.downlink.channels) ** 2 <= _SMALL,
    )
    if not period.met(best)[waiting].all() and (
        few or (small and _large_demands_unmet(period, best))
    ):
        drafts += [rival.run(period, seed, part(0.5)) for rival in _RIVALS]
    advance(unspent)
    return max(drafts, key=period.merit)


def from_caps(period: Period, passes: int, advance: Advance) -> Draft:
    """Decide who is satisfied.

    Where users are few, each takes much of its beam, and prices drop it too late. So of those who
    were served in vain, the furthest from their demand lose their priority for the next pass.
    """
    priority, step, drafts = (
        period.weight.copy(),
        np.full(len(period.required), STEP),
        list[Draft](),
    )
    while len(drafts) < passes:
        pricing = Pricing(_ranking(period), period.slots, priority, step, math.inf, 0.5, 0.5)
        drafts.append(draft := period.draft(pricing, lambda part: advance(part / passes)))
        in_vain = (draft.delivered > 0.1 * period.required) & ~period.met(draft)
        if len(short := np.flatnonzero(in_vain & (priority > LEAST_PRIORITY))) == 0:
            break
        value = (period.weight * draft.delivered / period.required)[short]
        priority[short[value.argsort(kind="stable")[: (len(short) + 2) // 3]]] = LEAST_PRIORITY
    advance(1.0 - len(drafts) / passes)
    return max(drafts, key=period.merit)


def _large_demands_unmet(period: Period, draft: Draft) -> bool:
    """Whether a quarter of the beams that lack capacity have only large demands unmet.

    Elsewhere some user is nearly worth serving, and its price keeps the others from getting ahead.
    """
    short = (period.home >= 0) & ~period.met(draft)
    small = short & (period.turns < _LARGE * period.slots)
    lacking, contested = (len(np.unique(period.home[users])) for users in (short, small))
    return 0 < lacking <= 4 * (lacking - contested)


def _paced(period: Period, admitted: Mask, advance: Advance) -> Draft:
    """Serve the admitted at an even pace, and give the others all that this leaves."""
    step = STEP * np.sqrt(np.minimum(_STEADY_TURNS / period.turns, 1.0))
    # Beside other traffic, an admitted user may best be served often and at a low price.
    reserve = 0.99 if admitted[period.home >= 0].all() else math.exp(-1.0)
    priority = admitted.astype(float)
    return period.draft(
        Pricing(_ranking(period), period.slots, priority, step, 1.0, reserve, 0.01), advance
    )


def _ranking(period: Period) -> Ranking:
    beams, users = period.downlink.channels.shape
    return make_ranking(period, shortlist_length(beams), np.zeros((users, 3)))
