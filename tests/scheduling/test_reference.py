"""`priced` against its plain twin, and against the best of all plans on tiny cases."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from beamshare import schedule
from beamshare.scheduling.rules import priced
from tests.scheduling.cases import crowd, demands, link_of, modes_of
from tests.scheduling.reference import plan_priced

MODES = [(f"{bits} bits", bits, 10 * np.log10(2**bits - 1) + 1) for bits in (0.5, 1, 2, 3, 4)]


def one_pass(channels, demand, slots, link):
    """The period, and a pass from the caps with its slots in the order of their planning."""
    period = schedule(channels, demand, slots, "random", **link)._period
    return period, priced.from_caps(period, 1, lambda part: None)


@pytest.mark.parametrize(
    ("beams", "users", "is_complex", "link"),
    [
        (3, 200, False, {}),
        (4, 40, True, {"modcods": "dvb-s2x", "margin_db": 1.5}),
        (4, 40, True, {"max_feed_power_w": [14, 0, 20, 9]}),
        (7, 300, False, {"modcods": "dvb-s2x", "max_feed_power_w": 10}),
        (9, 60, True, {"modcods": "dvb-s2", "max_feed_power_w": 12}),
    ],
)
def test_the_twin_makes_the_same_plan(beams, users, is_complex, link):
    """Later on, users with one turn to go have the same price, and ties fall differently."""
    channels, demand = crowd(1, beams, users, is_complex), demands(1, users, 1500 * beams)
    period, draft = one_pass(channels, demand, 3000, link_of(beams, **link))
    groups, rate_mbps = plan_priced(period, 120)
    np.testing.assert_array_equal(
        np.where(draft.sent.rate_mbps > 0, draft.sent.users, -1)[:120], groups
    )
    np.testing.assert_allclose(draft.sent.rate_mbps[:120], rate_mbps, rtol=1e-6)


def test_the_twin_satisfies_the_same_users_over_a_whole_period():
    link = link_of(3, modcods="dvb-s2x", max_feed_power_w=10)
    period, draft = one_pass(crowd(2, 3, 30), demand := demands(2, 30, 4500), 200, link)
    groups, rate_mbps = plan_priced(period)
    mean_mbps = np.bincount(groups.ravel() + 1, rate_mbps.ravel(), 31)[1:] / 200
    assert 15 < period.met(draft).sum() < 30
    np.testing.assert_array_equal(period.met(draft), mean_mbps >= demand)


def all_slots(channels, link, steps=40):
    """[S, U] the rates of every group, at each split of the budget on a grid.

    By duality, the downlink reaches the SINRs of the uplink with MMSE receivers, and no others.
    """
    beams, users = channels.shape
    sinr, mbps = np.array([(0, 0), *modes_of(link).values()]).T
    splits = [x for x in product(range(steps + 1), repeat=beams) if sum(x) == steps]
    amplitudes, slots = np.sqrt(np.array(splits) / steps * link["max_power_w"]), []
    for group in combinations(range(users), beams):
        h = channels[:, group] * amplitudes[:, None]
        errors = np.linalg.inv(np.eye(beams) + h.conj().swapaxes(1, 2) @ h).diagonal(0, 1, 2).real
        rates = np.unique(mbps[sinr[1:].searchsorted(1 / errors - 1)], axis=0)
        best = rates[(rates[:, None] <= rates).all(axis=2).sum(axis=1) == 1]
        slots.append(best @ np.eye(users)[list(group)])
    return np.concatenate(slots)


def most_satisfied(rate_mbps, demand_mbps, slots):
    """A whole number of each kind of slot, and a binary for each user."""
    kinds, users = rate_mbps.shape
    is_user = np.repeat([0, 1], [kinds, users])
    met = LinearConstraint(np.hstack([rate_mbps.T, -np.diag(demand_mbps * slots)]), 0)
    best = milp(
        -is_user,
        integrality=1,
        bounds=Bounds(0, np.where(is_user, 1, slots)),
        constraints=[met, LinearConstraint(1 - is_user, 0, slots)],
    )
    assert best.success
    return round(-best.fun)


@pytest.mark.parametrize(("beams", "users", "slots"), [(2, 6, 12), (2, 8, 40), (3, 7, 30)])
def test_priced_is_within_one_user_of_the_best_plan(beams, users, slots):
    link = link_of(beams, modcods=MODES)
    for seed, beam_mbps in enumerate([1000, 1300, 1600, 2000, 3000] * 2):
        channels = crowd(seed, beams, users, is_complex=seed % 2, leak=0.6)
        demand = demands(seed, users, beam_mbps * beams)
        best = most_satisfied(all_slots(channels, link), demand, slots)
        assert best - 1 <= schedule(channels, demand, slots, **link).satisfied.sum() <= best
