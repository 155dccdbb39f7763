"""A plan is flown again and again, and its slots are in an order that keeps waits short."""

import numpy as np
import pytest

from beamshare import schedule
from beamshare.scheduling.rules.table import SCHEDULERS
from benchmarks.schedule_cases import drawn, wide


def median_gap(plan):
    """Of the satisfied users' longest gaps, round the plan's end, over an even spacing."""
    ratios = []
    for user in np.flatnonzero(plan.satisfied)[::3]:
        slots = np.flatnonzero((plan.users == user).any(axis=1))
        gap = np.diff(slots, append=slots[0] + plan.slots).max()
        assert plan.longest_wait[user] == gap - 1
        ratios.append(gap * len(slots) / plan.slots)
    return np.median(ratios)


@pytest.mark.parametrize("method", SCHEDULERS)
@pytest.mark.parametrize("hot", [False, True])
@pytest.mark.parametrize("offered_mbps", [300, 2000, 4000, 8000])
def test_turns_are_spread_at_any_load(method, hot, offered_mbps):
    case = drawn(offered_mbps, hot=hot, users=210, slots=1000, seed=2)
    assert median_gap(schedule(**case, method=method)) <= 2


@pytest.mark.parametrize("load", [0.3, 0.8, 1.5])
def test_priced_spreads_them_with_many_beams_too(load):
    case = wide(users=630, slots=250, seed=2)
    assert median_gap(schedule(**case | {"demand_mbps": load * case["demand_mbps"]})) <= 2
