"""The arguments of `schedule`, its limits and warnings, and stopping it."""

import re
import signal

import numpy as np
import pytest

from beamshare import InputError, InputWarning, schedule, terminal_channels
from beamshare.scheduling import call
from beamshare.scheduling.rules.table import SCHEDULERS
from tests.scheduling.cases import crowd

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"method": "greedy"}, "method must be one of priced, random"),
        ({"channels": np.ones((2, 4, 40))}, r"\[beams, users\] array, not of shape \[2, 4, 40\]"),
        ({"channels": np.ones((4, 0))}, "non-empty"),
        ({"channels": [[1, np.nan]]}, "in channels"),
        ({"channels": [[1, 1e9]]}, "too strong"),
        ({"channels": np.ones((5000, 7))}, "may be transposed"),
        ({"channels": np.broadcast_to(1.0, (2, 10**9))}, "limit is 1,000,000"),
        ({"channels": np.broadcast_to(1.0, (100, 10**6))}, "limit is 250,000"),
        ({"demand_mbps": [1, 2, 3, 4]}, "demand_mbps must be a number or 40 numbers"),
        ({"demand_mbps": -1}, "demand_mbps must be finite and not negative"),
        ({"demand_mbps": [np.inf] * 40}, "demand_mbps of .* must be finite"),
        ({"priority": np.nan}, "priority must be finite"),
        ({"slots": 0}, "slots must be a whole number"),
        ({"slots": 2.5}, "slots must be a whole number"),
        ({"slots": 10**12}, "from 1 to 1,000,000"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"max_power_w": 0}, "max_power_w"),
        ({"max_feed_power_w": [1, 2]}, "max_feed_power_w"),
        ({"margin_db": [1, 2]}, "margin_db"),
        ({"margin_db": -1}, "margin_db"),
        ({"modcods": "dvb-t"}, "modcods must be"),
        ({"progress": "yes"}, "progress must be"),
    ],
)
def test_bad_arguments_are_named(given, cause):
    with pytest.raises(InputError, match=cause):
        schedule(**{"channels": crowd(0), "demand_mbps": 10} | given)


@pytest.mark.parametrize("name", ["users", "beams", "precoder", "bandwith_mhz"])
def test_a_keyword_that_is_no_setting_is_refused(name):
    with pytest.raises(TypeError, match=f"schedule.. got an unexpected keyword argument '{name}'"):
        schedule(crowd(0), 10, **{name: 3})


def test_a_slot_outside_the_plan_is_refused():
    with pytest.raises(InputError, match="slot must be a whole number from -50 to 49"):
        schedule(crowd(0), 10, 50).weights(50)


def test_too_few_slots_get_a_warning_with_a_number_that_is_enough():
    channels = crowd(1, users=400)
    with pytest.warns(InputWarning, match=r"too few slots \(50\).* 100 of them") as caught:
        assert schedule(channels, 1, 50).satisfied.sum() <= 200
    assert caught[0].filename == __file__
    needed = int(re.search(r"at least (\d+)", str(caught[0].message))[1])
    assert schedule(channels, 1, needed).satisfied.all()


def test_the_default_period_gives_each_user_several_turns():
    plan = schedule(crowd(2, users=2000), 2.5)
    assert plan.satisfied.all() and plan.turns.min() >= 4


def test_channels_that_were_not_divided_by_the_noise_get_a_warning():
    with pytest.warns(InputWarning, match="noise_power_w"):
        schedule(crowd(3) * 1e-6, 10, 50)


def test_another_bandwidth_with_the_default_noise_gets_a_warning():
    place = ([48, 40], [10, -3])
    with pytest.warns(InputWarning, match=r"noise_power_w=0\.5") as caught:
        schedule(terminal_channels(*place), 5, bandwidth_mhz=250)
    assert caught[0].filename == __file__
    schedule(terminal_channels(*place), 5, bandwidth_mhz=250, noise_power_w=1)
    schedule(terminal_channels(*place, noise_dbw=-121.3), 5, bandwidth_mhz=250)


@pytest.mark.parametrize("method", SCHEDULERS)
def test_progress_adds_up_to_the_whole(method):
    parts = []
    schedule(crowd(4), 10, 300, method, progress=parts.append)
    assert len(parts) > 1 and sum(parts) == pytest.approx(1)


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (False, False), (None, False)])
def test_a_long_run_shows_progress_but_not_in_a_log(progress, shown, monkeypatch, capsys):
    monkeypatch.setattr(call, "_QUIET_S", -1.0)
    schedule(crowd(4), 10, 50, progress=progress)
    out, err = capsys.readouterr()
    assert out == "" and (re.search(r"priced .* 100%", err) if shown else err == "")


def test_ctrl_c_stops_a_long_run_and_spoils_no_later_one():
    """The signal comes from a timer, while compiled code runs."""
    before, parts = schedule(crowd(5), 200, 100), []

    def advance(part):
        if not parts:
            signal.setitimer(signal.ITIMER_REAL, 0.1)
        parts.append(part)

    handler = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            schedule(crowd(5, 7, 700), 20, 10**6, progress=advance)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
    assert sum(parts) < 0.5
    np.testing.assert_array_equal(schedule(crowd(5), 200, 100).users, before.users)
