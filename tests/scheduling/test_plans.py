"""Every scheduler's plan can be flown: it keeps each limit, and gives what it promises."""

import numpy as np
import pytest

from beamshare import InputError, replay, schedule
from beamshare.scheduling import loop
from beamshare.scheduling.rules.table import SCHEDULERS
from tests.scheduling.cases import check_promises, crowd, demands, fly, link_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::beamshare.InputWarning")
every_method = pytest.mark.parametrize("method", SCHEDULERS)

REAL = {"modcods": "dvb-s2x", "max_feed_power_w": 10.0}
LINKS = {
    "ideal": {},
    "real": REAL,
    "feeds and budget": {"max_feed_power_w": np.array([25, 4, 12, 12])},
    "dead feed": {"modcods": "dvb-s2", "max_feed_power_w": np.array([10, 0, 10, 10])},
    "margins": {**REAL, "margin_db": np.linspace(0, 4, 40)},
    "own table": {"modcods": [("low", 0.5, 0.0), ("high", 2.0, 7.0)], "noise_power_w": 0.5},
}


@every_method
@pytest.mark.parametrize("name", LINKS)
def test_a_plan_keeps_its_limits_and_its_promises(method, name):
    channels, link = crowd(3), link_of(4, **LINKS[name])
    plan = schedule(channels, demands(3, 40, 6000), 80, method, **link)
    check_promises(plan, channels, link)
    assert 0 < plan.satisfied.sum() < 40


def hard_case(seed):
    """Sizes, strengths and demands over many decades, with twins and users who hear nothing."""
    rng = np.random.default_rng(seed)
    beams, users = rng.choice([1, 2, 3, 7, 8, 12]), rng.choice([1, 2, 5, 30])
    channels = crowd(seed, beams, users, seed % 2, leak=rng.choice([0, 0.3, 1.5]))
    channels *= 10 ** rng.uniform(*[(0, 0), (-1, 1), (-7, 3), (3, 5)][rng.integers(4)], users)
    channels[:, rng.random(users) < 0.2] = channels[:, :1]
    channels[:, rng.random(users) < 0.1] = 0
    demand = 10 ** rng.uniform(*[(2, 3), (-9, 9)][rng.integers(2)], users)
    choices = {
        "modcods": "dvb-s2x",
        "max_feed_power_w": np.append(10, rng.choice([0, 1e-3, 10, 10, 1e3], beams - 1)),
        "margin_db": rng.uniform(0, 6, users),
        "priority": rng.choice([0, 1e-12, 1, 1e6], users),
    }
    link = link_of(beams, **{key: value for key, value in choices.items() if rng.random() < 0.5})
    return channels, demand * (rng.random(users) < 0.9), int(rng.choice([1, 7, 25])), link


@every_method
def test_hard_cases_keep_them_too(method):
    for seed in range(100):
        channels, demand, slots, link = hard_case(seed)
        check_promises(schedule(channels, demand, slots, method, **link), channels, link)


@every_method
def test_the_same_input_gives_the_same_plan_wherever_the_chunks_end(method, monkeypatch):
    given = (crowd(4, users=200), demands(4, 200, 6000), 300, method)
    first = schedule(*given, **link_of(4, **REAL))
    monkeypatch.setattr(loop, "_CHUNK_S", 0.0)
    again = schedule(*given, **link_of(4, **REAL))
    for name in ("users", "power_w", "slot_rate_mbps"):
        np.testing.assert_array_equal(getattr(first, name), getattr(again, name))
    np.testing.assert_array_equal(first.weights(-1), again.weights(299))


@every_method
def test_a_user_who_has_its_demand_takes_no_more_turns(method):
    plan = schedule(crowd(5), demand := demands(5, 40, 4000), 200, method, **link_of(4, **REAL))
    for user in range(40):
        turn_mbps = plan.slot_rate_mbps[plan.users == user]
        assert turn_mbps.sum() - turn_mbps.max(initial=0) < demand[user] * 200


def test_turns_and_waits_are_those_of_the_slots():
    plan = schedule(crowd(6), demands(6, 40, 9000), 150, **link_of(4))
    assert 0 < plan.satisfied.sum() < 40
    for user in range(40):
        slots = np.flatnonzero((plan.users == user).any(axis=1))
        ends = [*slots, slots[0] + 150] if len(slots) else [-1, 150]  # It is flown again.
        assert (plan.turns[user], plan.longest_wait[user]) == (len(slots), np.diff(ends).max() - 1)


def test_the_plan_does_not_follow_the_callers_arrays():
    channels, demand, link = crowd(7), demands(7, 40, 5000), link_of(4)
    plan = schedule(channels, demand, 50, **link)
    channels[:], demand[:] = 0, 1e9
    check_promises(plan, crowd(7), link)


@pytest.mark.parametrize("name", ["ideal", "real", "margins"])
def test_replay_gives_what_the_actual_channels_deliver(name):
    channels, link = crowd(8), link_of(4, **LINKS[name])
    plan = schedule(channels, demands(8, 40, 4000), 100, **link)
    assert not replay(plan, channels).missed.any()
    actual = channels * np.exp(0.1j * np.random.default_rng(8).normal(size=channels.shape)) * 0.9
    outcome, rate_mbps = replay(plan, actual), fly(plan, actual, link, margin=False)
    np.testing.assert_allclose(outcome.rate_mbps, rate_mbps, rtol=1e-9)
    np.testing.assert_array_equal(outcome.missed, plan.satisfied & (rate_mbps < plan.demand_mbps))
    assert outcome.missed.any()


def test_a_margin_covers_a_fade_of_its_size():
    channels, demand = crowd(9), demands(9, 40, 3000)
    bare, kept = (
        schedule(channels, demand, 100, **link_of(4, **REAL, margin_db=db)) for db in (0, 2)
    )
    faded = channels * 10 ** (-2 / 20)
    assert replay(bare, faded).missed.sum() > 30
    assert kept.satisfied.sum() > 30 and not replay(kept, faded).missed.any()


@pytest.mark.parametrize(
    ("actual", "cause"),
    [
        (np.ones((4, 39)), r"shape of the estimates, \[4, 40\]"),
        (np.full((4, 40), np.nan), "in actual_channels"),
        (np.full((4, 40), 1e200), "in actual_channels"),
    ],
)
def test_replay_refuses_bad_channels(actual, cause):
    with pytest.raises(InputError, match=cause):
        replay(schedule(crowd(1), 10, 50), actual)
