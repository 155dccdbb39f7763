"""Whom each scheduler chooses, in crowds and in edge cases."""

import numpy as np
import pytest

from beamshare import InputWarning, schedule, terminal_channels
from beamshare.scheduling.rules.table import SCHEDULERS
from benchmarks.schedule_cases import DRAWN
from tests.scheduling.cases import BANDWIDTH_MHZ, check_promises, crowd, demands, link_of

pytestmark = pytest.mark.filterwarnings("error")
every_method = pytest.mark.parametrize("method", SCHEDULERS)
both_links = pytest.mark.parametrize("real", [{}, {"modcods": "dvb-s2x", "max_feed_power_w": 10}])


@pytest.mark.parametrize("name", ["ideal-mixed", "real-equal", "real-hot"])
def test_choosing_and_admitting_users_each_pay(name):
    case = DRAWN[name](seed=1)
    plans = {method: schedule(**case, method=method) for method in SCHEDULERS}
    best, semi_orthogonal, admission, *rest = (
        plans[method].satisfied.sum()
        for method in ("priced", "semi_orthogonal", "admission", "random", "proportional_fair")
    )
    assert best > semi_orthogonal > admission > max(rest)
    plan = plans["priced"]
    assert (plan.rate_mbps > 0.9 * plan.demand_mbps)[~plan.satisfied].sum() <= 3
    spacing = plan.slots / plan.turns[plan.satisfied]
    assert np.percentile(plan.longest_wait[plan.satisfied] / spacing, 99) < 25


@every_method
@both_links
def test_a_light_load_satisfies_everyone_with_slots_to_spare(method, real):
    plan = schedule(crowd(1), demands(1, 40, 1000), None, method, **link_of(4, **real))
    assert plan.satisfied.all()
    idle = np.flatnonzero((plan.users == -1).all(axis=1))
    assert len(idle) > 100 and not plan.weights(idle[0]).any()


@every_method
@both_links
def test_fewer_users_than_beams_are_served_together(method, real):
    channels, link = crowd(2, 6, 3), link_of(6, **real)
    plan = schedule(channels, 900, 50, method, **link)
    check_promises(plan, channels, link)
    assert plan.satisfied.all() and [-1, -1, -1, 0, 1, 2] in np.sort(plan.users).tolist()


@every_method
@both_links
def test_identical_users_take_turns(method, real):
    channels, link = np.tile([[1.0], [0.9], [0.2]], 10), link_of(3, **real)
    plan = schedule(channels, 150, 200, method, **link)
    assert plan.satisfied.all() and (plan.users >= 0).sum(axis=1).max() == 1


@every_method
def test_users_with_no_demand_no_channel_or_an_impossible_demand_cost_the_others_nothing(method):
    channels, demand = crowd(3), demands(3, 40, 3000)
    channels[:, 1], demand[0], demand[2] = 0, 0, 1e300
    with pytest.warns(InputWarning, match="1 user has an all-zero channel"):
        plan = schedule(channels, demand, 400, method, **link_of(4))
    assert np.flatnonzero(~plan.satisfied).tolist() == [1, 2]
    assert plan.turns[:2].tolist() == [0, 0] and plan.longest_wait[:2].tolist() == [0, 400]
    assert plan.home_beam[:3].tolist() == [0, -1, 2]
    assert plan.rate_mbps[2] > 500  # It carries what the others leave.


@every_method
def test_one_user_gets_the_capacity_of_its_channel(method):
    h = np.array([[1.0], [0.5j], [-0.3]])
    plan = schedule(h, 1e5, 5, method, **link_of(3))
    assert plan.rate_mbps[0] == pytest.approx(BANDWIDTH_MHZ * np.log2(1 + 30 * 1.34), rel=1e-6)
    plan = schedule(h, 1e5, 5, method, **link_of(3, max_feed_power_w=10))
    assert plan.rate_mbps[0] == pytest.approx(BANDWIDTH_MHZ * np.log2(1 + 10 * 1.8**2), rel=1e-3)


def test_a_beam_with_no_users_lends_its_place():
    """Both users hear feed 0 best, and feed 1 tells them apart."""
    plan = schedule([[1.0, 1.0], [0.9, -0.9]], 1800, 50, **link_of(2))
    assert plan.home_beam.tolist() == [0, 0] and plan.satisfied.all()


@every_method
def test_the_users_of_a_dead_feed_move_to_its_neighbours(method):
    channels = np.array([[1.0, 0.6, 0.0], [0.1, 1.0, 1.0]])
    plan = schedule(channels, 100, 50, method, **link_of(2, max_feed_power_w=[10, 0]))
    assert plan.home_beam.tolist() == [0, 0, -1]
    assert plan.satisfied.tolist() == [True, True, False]


@pytest.mark.parametrize("method", ["priced", "admission", "semi_orthogonal"])
def test_priority_decides_who_is_left_out(method):
    given = (crowd(4), demands(4, 40, 12_000), 400, method)
    plain = schedule(*given, **link_of(4))
    wanted = np.isin(np.arange(40), np.flatnonzero(~plain.satisfied)[:5])
    assert wanted.sum() == 5
    assert schedule(*given, 1 + 99 * wanted, **link_of(4)).satisfied[wanted].all()
    np.testing.assert_array_equal(schedule(*given, 7, **link_of(4)).users, plain.users)


@pytest.mark.parametrize("method", ["priced", "admission", "semi_orthogonal"])
@pytest.mark.parametrize("highest", [1e3, 1e12, 1e20, 1e308])
@pytest.mark.parametrize("second", [1, 2])
def test_a_far_higher_priority_leaves_the_others_their_order(method, highest, second):
    """All stand at one place, where there is room for only one of the large demands."""
    channels, priority = terminal_channels([48] * 3, [10] * 3), [highest, 1e-300, 1e-300]
    priority[second] *= 100
    plan = schedule(channels, [10, 900, 800], None, method, priority)
    assert np.flatnonzero(plan.satisfied).tolist() == [0, second]


def test_a_far_higher_priority_does_not_keep_another_beam_dark():
    channels = np.array([[1.0, 0.1], [0.1, 1.0]])
    assert schedule(channels, 1400, priority=[1e15, 1], **link_of(2)).satisfied.all()


def test_random_draws_evenly_and_follows_its_seed():
    first, second = (schedule(crowd(5, 2, 8), 1e6, 4000, "random", seed=s) for s in (0, 1))
    assert np.abs(first.turns - 1000).max() < 4 * np.sqrt(4000 * 3 / 16)
    assert np.mean(first.users == second.users) == pytest.approx(1 / 4, abs=0.03)
    assert np.mean(first.users[1:] == first.users[:-1]) == pytest.approx(1 / 4, abs=0.03)


def test_proportional_fair_shares_time_and_not_traffic():
    plan = schedule([[0.3, 1.0, 3.0]], 1e6, 900, "proportional_fair", **link_of(1))
    assert plan.turns.tolist() == [300, 300, 300]
    assert plan.rate_mbps[2] > 6 * plan.rate_mbps[0]


def test_semi_orthogonal_keeps_near_twins_apart():
    """Users 0 and 1 lie on either side of the edge between two beams."""
    channels = np.array([[1.0, 0.95, 1.0, 0.0], [0.95, 1.0, 0.0, 1.0]])
    plan = schedule(channels, 700, 100, "semi_orthogonal", **link_of(2))
    assert plan.satisfied.all() and not (plan.users == [0, 1]).all(axis=1).any()
