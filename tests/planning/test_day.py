import numpy as np
import pytest

from beamshare.channel.scenario import Scenario
from beamshare.compute.threads import use_threads
from beamshare.files.terminals import Terminals
from beamshare.planning.day import plan_day
from beamshare.planning.summary import Summary
from beamshare.planning.traffic import terminal_traffic


@pytest.fixture
def traffic():
    """Beam `a` is overloaded in period 1, `b` in period 2, and `c` never."""
    period, beam = np.mgrid[:3, :3].reshape(2, -1).repeat(4, axis=1)
    demand_mbps = np.where(period == beam + 1, 2000.0 + 500 * beam, 5.0)
    terminals = Terminals(
        np.full(36, 45.0),
        10.0 * beam,
        demand_mbps,
        beam=tuple("abc"[at] for at in beam),
        period=period,
        periods=("0", "1", "2"),
    )
    return terminal_traffic(terminals, Scenario())


def test_threads_change_nothing_and_the_progress_adds_up(traffic):
    rates, shares = [], []
    for threads in (1, 3):
        with use_threads(threads):
            day = plan_day(traffic, ["priced"], ["random"], slots=50, advance=shares.append)
        rates.append(day.column("rate_mbps"))
    np.testing.assert_array_equal(*rates)
    assert sum(shares) == pytest.approx(2)
    assert (day.methods(), day.methods(2)) == (["priced"], ["priced", "random"])


def test_each_beam_is_judged_in_its_worst_period(traffic):
    summary = Summary(plan_day(traffic, slots=50))
    table = summary.beam_table(summary.short)
    assert (table["Beam"], table["Period"]) == (["b", "a"], ["2", "1"])
    assert table["Offered (Mbps)"] == ["10,000", "8,000"]
    assert table["Centre"] == ["45.0°N 10.0°E", "45.0°N 0.0°E"]


def test_an_interruption_stops_the_other_periods(traffic):
    calls = []

    def advance(share):
        calls.append(share)
        if len(calls) == 1:
            raise KeyboardInterrupt

    with use_threads(2), pytest.raises(KeyboardInterrupt):
        plan_day(traffic, slots=200_000, advance=advance)
    assert sum(calls) < 0.5
