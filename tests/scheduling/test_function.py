"""A user's own scheduler, as a function of the state."""

import traceback
from functools import partial

import numpy as np
import pandas as pd
import pytest

from beamshare import InputError, replay, schedule
from tests.scheduling.cases import check_promises, crowd, demands, link_of
from tests.scheduling.test_plans import LINKS, hard_case

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::beamshare.InputWarning")
SLOT_MS = 0.1426


def random_twin(seed):
    """Each user's turns come at exponential intervals, and each beam serves whoever is next."""
    rng, kept = np.random.default_rng(seed), {}

    def twin(state):
        beams, users = state.channels.shape
        if state.slot == 0:
            kept["draws"] = rng.standard_exponential((state.slots, beams))
            kept["due"] = rng.standard_exponential(users)
        due, group = kept["due"], {}
        for beam in range(beams):
            if len(waiting := np.flatnonzero((state.home_beam == beam) & (state.backlog_bits > 0))):
                group[user := waiting[due[waiting].argmin()]] = 1
                due[user] += kept["draws"][state.slot, beam]
        return group

    return twin


def priced_twin():
    """The prices of docs/methods.md, with equal priorities."""
    kept = {"log_price": np.inf, "left": np.inf, "sent": 0, "pace": 0}

    def twin(state):
        turn_bits, left = state.typical_mbps * SLOT_MS * 1e3, state.slots - state.slot
        left = max(left - 0.005 * state.slots, left / 2)
        served = (state.sent_bits - kept["sent"]) / turn_bits
        turns = np.maximum(state.backlog_bits / turn_bits + 0.5, 1)
        log_price = kept["log_price"] - 0.8 * np.maximum(served, 0.3) * (served > 0)
        log_price = log_price + 0.8 * turns * np.log(kept["left"] / left)
        log_price = np.minimum(log_price, np.log(left / (turns * turn_bits)))
        kept.update(log_price=log_price, left=left, sent=state.sent_bits)
        return np.exp(log_price)

    return twin


@pytest.mark.parametrize("name", LINKS)
def test_a_twin_that_returns_groups_gives_the_built_in_plan(name):
    given, link = (crowd(1), demands(1, 40, 7000), 300), link_of(4, **LINKS[name])
    built_in, own = (schedule(*given, one, seed=7, **link) for one in ("random", random_twin(7)))
    assert 0 < own.satisfied.sum() < 40 and own.method == "twin"
    for field in ("users", "power_w", "slot_rate_mbps", "rate_mbps", "longest_wait"):
        np.testing.assert_array_equal(getattr(own, field), getattr(built_in, field))


def test_a_twin_that_returns_prices_satisfies_the_same_users_as_priced():
    """The twin has no price for hopeless traffic, so the others' leftovers differ."""
    given, link = (crowd(1, 3, 200), demands(1, 200, 5500), 2000), link_of(3)
    built_in, own = (schedule(*given, one, **link) for one in ("priced", priced_twin()))
    assert 100 < own.satisfied.sum() < 200
    np.testing.assert_array_equal(own.satisfied, built_in.satisfied)


def wild(state, rng):
    """Prices over all of a float's range, or any users at all as a group."""
    beams, users = state.channels.shape
    price = 10 ** rng.uniform(*[(0, 1), (-320, 308), (-320, -310)][rng.integers(3)], users)
    price *= rng.random(users) < 0.8
    group = rng.permutation(users)[: rng.integers(beams + 1)]
    return price if rng.random() < 0.5 else dict(zip(group, price, strict=False))


def test_whatever_is_returned_the_plan_keeps_its_limits_and_its_promises():
    for seed in range(150):
        channels, demand, slots, link = hard_case(seed)
        method = partial(wild, rng=np.random.default_rng(seed))
        plan = schedule(channels, demand, slots, method, **link)
        check_promises(plan, channels, link)
        assert plan.method == "wild" and not plan.turns[demand == 0].any()


def test_only_the_group_or_those_with_a_price_are_served():
    given = (crowd(2), 1e4, 30)
    for answer in ({0: 1.0, 4: 2.0, 9: 1, 11: 0}, np.isin(np.arange(40), [0, 4, 9])):
        plan = schedule(*given, lambda state, answer=answer: answer, **link_of(4))
        assert {0, 9} <= set(np.flatnonzero(plan.turns)) <= {0, 4, 9}
        assert not replay(plan, crowd(2)).missed.any()
    for nobody in ({}, [0] * 40):
        assert not schedule(*given, lambda state, nobody=nobody: nobody).turns.any()


def test_a_higher_price_gets_a_higher_rate():
    channels = [[1.0, 0.6], [0.6, 1.0]]
    low, high = (
        schedule(channels, 1e4, 5, lambda state, price=price: {0: price, 1: 1}).rate_mbps
        for price in (1, 1.5)
    )
    assert low[0] == pytest.approx(low[1]) and high[0] > low[0] and high[1] < low[1]


def test_the_state_is_the_present_and_cannot_be_changed():
    channels, demand, seen = crowd(3), demands(3, 40, 9000), []
    channels[:, 1], demand[0] = 0, 0

    def by_backlog(state):
        seen.append(state)
        return state.backlog_bits

    plan = schedule(channels, demand, 200, by_backlog, priority=np.arange(40), **link_of(4))
    assert [state.slot for state in seen] == list(range(200))
    for state in seen:
        total_bits = demand * 1e6 * 200 * SLOT_MS / 1e3
        np.testing.assert_allclose(state.backlog_bits + state.sent_bits, total_bits)
        np.testing.assert_allclose(state.age_ms, state.slot * SLOT_MS * (state.backlog_bits > 0))
    first, last = seen[0], seen[-1]
    assert not first.sent_bits.any() and not last.lost_bits.any() and last.slots == 200
    unseen_mbps = plan.carried_mbps * 200 - last.sent_bits / (SLOT_MS * 1e3)
    assert 1 <= (unseen_mbps > 1e-6).sum() <= 4  # The last slot's users.
    np.testing.assert_allclose(last.deadline_ms, 200 * SLOT_MS)
    for name, value in {"channels": channels, "demand_mbps": demand, "priority": range(40)}.items():
        np.testing.assert_array_equal(getattr(last, name), value)
    np.testing.assert_array_equal(last.home_beam, plan.home_beam)
    arrays = [value for value in last if isinstance(value, np.ndarray)]
    assert len(arrays) == 10 and not any(array.flags.writeable for array in arrays)


@pytest.mark.parametrize("form", [np.array, list, pd.Series, lambda x: dict(enumerate(x))])
def test_users_who_do_not_wait_may_have_any_price_and_a_finished_plan_asks_no_more(form):
    slots = []

    def by_age(state):
        slots.append(state.slot)
        with np.errstate(invalid="ignore", divide="ignore"):
            return form(state.age_ms / state.demand_mbps + 1 / state.backlog_bits)

    plan = schedule(crowd(4, users=4), [0, 10, 50, 100], 500, by_age)
    assert plan.satisfied.all() and len(slots) < 100


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (None, r"answer must be 40 prices \(one a user\), or a dict .*, not None"),
        (1.0, r"answer must be 40 prices .* not of shape \[\]"),
        (np.ones((40, 1)), r"answer must be 40 prices .* not of shape \[40, 1\]"),
        ([0, 1, 2], r"answer must be 40 prices .* not of shape \[3\]"),
        ([1] * 39 + [np.nan], "price for user 39 must be finite and not negative, not nan"),
        ([1, -2] * 20, "price for user 1 must be finite and not negative, not -2"),
        ([np.inf] * 40, "price for user 0 must be finite and not negative, not inf"),
        (np.ones(40, complex), "prices must hold real numbers, not complex"),
        (["1"] * 40, "prices must hold real numbers, not text"),
        (pd.Series(range(40))[::-1], "Series has its users out of order"),
        ({3: np.nan}, "price for user 3 must be .* not nan"),
        ({3: -1}, "price for user 3 must be .* not -1"),
        ({3: "1"}, "price for user 3 must be a number"),
        ({40: 1}, "group must have users from 0 to 39, not 40"),
        ({-1: 1}, "group must have users from 0 to 39, not -1"),
        ({"Paris": 1}, "group must have users from 0 to 39, not 'Paris'"),
        (dict.fromkeys(range(5), 1), "group has 5 users, but a slot holds 4"),
    ],
)
def test_a_bad_answer_is_named_with_its_slot(answer, cause):
    with pytest.raises(InputError, match=f"^in slot 7, the scheduler's {cause}"):
        schedule(crowd(5), 500, 50, lambda state: answer if state.slot == 7 else state.backlog_bits)


@pytest.mark.parametrize("kind", [ZeroDivisionError, InputError, KeyboardInterrupt])
def test_the_functions_own_exception_keeps_its_traceback(kind):
    def faulty(state):
        if state.slot == 3:
            raise kind("mine")
        return state.backlog_bits

    with pytest.raises(kind) as caught:
        schedule(crowd(5), 500, 50, faulty)
    assert caught.value.args == ("mine",)
    assert traceback.extract_tb(caught.tb)[-1].name == "faulty"
    assert kind is KeyboardInterrupt or "slot 3" in caught.value.__notes__[0]


def test_progress_adds_up_to_the_whole():
    parts = []
    schedule(crowd(4), 10, 300, lambda state: state.backlog_bits, progress=parts.append)
    assert len(parts) > 1 and sum(parts) == pytest.approx(1)
