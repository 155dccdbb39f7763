"""`optimal` with each feed limited to P/N, against SciPy's MILP and then SLSQP."""

from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from beamshare import allocate
from beamshare.arrays import Channels
from benchmarks.timing import Row, draw_channels, race, require
from tests.solvers.reference import BUDGET_W, feed_shares, gains, least_power, target
from tests.solvers.scipy_reference import milp_sets, slsqp_rate

DEMAND_MBPS, LIMIT_W = 650.0, BUDGET_W / 7


def compare_feeds(samples: int = 200, rounds: int = 2) -> Iterator[Row]:
    channels = draw_channels(samples)
    own = partial(allocate, channels, DEMAND_MBPS, max_feed_power_w=LIMIT_W)
    for sets, slack in ((None, 1e-3), (1, 3e-2)):
        (own_s,), (result,) = race([own], 5 * rounds)
        (peer_s,), (peer,) = race([partial(_scipy, channels, sets)], rounds)
        counts, rates_mbps = np.array(peer).T
        gain = result.rate_mbps.sum() / rates_mbps.sum() - 1
        require(np.array_equal(result.satisfied.sum(axis=1), counts), "the counts differ")
        require(abs(gain) < slack, f"by {gain:.2%}")
        yield Row(
            f"`optimal`, feeds at P/N, 7 beams, RZF, {DEMAND_MBPS:.0f} Mbps, a sample",
            own_s / samples,
            f"MILP, then SLSQP on {'one' if sets else 'every'} largest set",
            peer_s / samples,
            f"the same counts, sum rate {100 * gain:+.3f} %",
        )


def _scipy(channels: Channels, most_sets: int | None) -> list[tuple[int, float]]:
    """Each sample's count and sum rate. MILP runs only if not everyone can be served."""
    alpha, limits_w, answers = target(np.full(7, DEMAND_MBPS)), np.full(7, LIMIT_W), []
    for channel in channels:
        g, feeds = gains(channel, "rzf"), (feed_shares(channel, "rzf"), limits_w)
        sets = [np.ones(7, bool)]
        if least_power(g, alpha, feeds=feeds) is None:
            sets = list(islice(milp_sets(g, alpha, feeds), most_sets))
        rates_mbps = (slsqp_rate(g, alpha * users, 1, 1e-6, feeds) for users in sets)
        answers.append((int(sets[0].sum()), max(rates_mbps)))
    return answers
