"""`optimal` and `greedy` against SciPy: MILP for whom to admit, then SLSQP for the powers."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from beamshare import allocate
from beamshare.arrays import Array, Channels
from benchmarks.timing import Row, draw_channels, race, require
from tests.solvers.reference import BUDGET_W, gains, least_power, target
from tests.solvers.scipy_reference import milp_sets, slsqp_rate

DEMAND_MBPS = 650.0


def compare_optimal(samples: int = 300, rounds: int = 3) -> Iterator[Row]:
    channels = draw_channels(samples)
    yield _compare("optimal", channels, None, rounds, 1e-3)
    yield _compare("optimal", channels, 1, rounds, 1e-2)


def compare_greedy(samples: int = 40, rounds: int = 2) -> Iterator[Row]:
    yield _compare("greedy", draw_channels(samples, beams=37), 1, rounds, 1e-2)


def _compare(method: str, channels: Channels, sets: int | None, rounds: int, slack: float) -> Row:
    samples, _, users = channels.shape
    # The peers know one budget, so the channels are scaled to stand for a budget that grows with K.
    channels = channels * np.sqrt(users / 7)
    own = partial(allocate, channels, DEMAND_MBPS, method)
    (own_s,), (result,) = race([own], 5 * rounds)
    (peer_s,), (peer,) = race([lambda: np.array([_scipy(h, sets) for h in channels])], rounds)
    points = 100 * (result.satisfied.mean() - peer[:, 0].mean() / users)
    gain = result.rate_mbps.sum(axis=1).mean() / peer[:, 1].mean() - 1
    if method == "optimal":
        require(np.array_equal(result.satisfied.sum(axis=1), peer[:, 0]), "the counts differ")
    require(abs(points) < 0.5 and abs(gain) < slack, f"by {points:.2f} points and {gain:.2%}")
    return Row(
        f"`{method}`, {users} beams, RZF, {DEMAND_MBPS:.0f} Mbps, a sample",
        own_s / samples,
        f"MILP, then SLSQP on {'one' if sets else 'every'} largest set",
        peer_s / samples,
        f"satisfaction {round(points, 2) + 0:+.2f} points, sum rate {100 * gain:+.3f} %",
    )


def _scipy(channel: Channels, most_sets: int | None) -> tuple[int, float]:
    """The satisfied count and the sum rate. MILP runs only if not everyone can be served."""
    g = gains(channel, "rzf", BUDGET_W)
    alpha: Array = target(np.full(len(g), DEMAND_MBPS))
    everyone = least_power(g, alpha) is not None
    sets = [np.ones(len(g), bool)] if everyone else list(islice(milp_sets(g, alpha), most_sets))
    return int(sets[0].sum()), max(slsqp_rate(g, alpha * users, tolerance=1e-6) for users in sets)
