"""`optimal` with DVB-S2X modes, against a mixed-integer program for the modes alone."""

from collections.abc import Iterator
from functools import partial

from beamshare import allocate
from beamshare.link.budget import Link
from beamshare.link.problem import make_problem
from benchmarks.timing import Row, draw_channels, race, require
from tests.solvers.milp_modes import best_for

DEMAND_MBPS = 500.0
GAP = 3e-3  # HiGHS may stop as far from the optimum as beamshare is allowed to be.


def compare_modes(samples: int = 30, rounds: int = 1) -> Iterator[Row]:
    channels = draw_channels(samples)
    own = partial(allocate, channels, DEMAND_MBPS, modcods="dvb-s2x")
    (own_s,), (result,) = race([own], 10 * rounds)
    problem = make_problem(channels, DEMAND_MBPS, Link(modcods="dvb-s2x"))

    def peer() -> float:
        return sum(best_for(problem, s, users, GAP) for s, users in enumerate(result.admitted))

    (peer_s,), (peer_mbps,) = race([peer], rounds)
    gain = result.rate_mbps.sum() / peer_mbps - 1
    require(abs(gain) < GAP, f"by {gain:.2%}")
    yield Row(
        f"`optimal` with DVB-S2X, RZF, {DEMAND_MBPS:.0f} Mbps, a sample",
        own_s / samples,
        "MILP over the modes",
        peer_s / samples,
        f"sum rate {100 * gain:+.3f} %",
    )
