"""`joint` against CVXPY with Clarabel, which finds the count alone, and at 61 beams against RZF."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from beamshare import allocate
from benchmarks.timing import Row, draw_channels, race, require
from tests.link.precoders.joint.cone_reference import most_users
from tests.solvers.reference import BUDGET_W, target

DEMAND_MBPS = 800.0


def compare_joint(samples: int = 300, rounds: int = 2) -> Iterator[Row]:
    channels = draw_channels(samples)
    _, beams, users = channels.shape
    limits_w, alpha = np.full(beams, BUDGET_W / beams), target(np.full(users, DEMAND_MBPS))
    own = partial(
        allocate, channels, DEMAND_MBPS, "optimal", precoder="joint", max_feed_power_w=limits_w
    )
    (own_s,), (result,) = race([own], 5 * rounds)
    # These channels are real but for a phase a user, which halves the peer's programs.
    count = partial(most_users, target=alpha, budget_w=BUDGET_W, limits_w=limits_w)
    (peer_s,), (peer,) = race([lambda: [count(np.abs(h)) for h in channels]], rounds)
    same = np.mean(result.satisfied.sum(axis=1) == peer)
    require(same >= 0.99, f"only {same:.2%} of samples have the same count")
    yield Row(
        f"`joint` with `optimal`, feeds at P/N, {DEMAND_MBPS:.0f} Mbps, a sample",
        own_s / samples,
        "CVXPY with Clarabel, the count alone",
        peer_s / samples,
        f"the same count in {100 * same:.4g} % of samples",
    )


def compare_beams(samples: int = 40, rounds: int = 5, beams: int = 61) -> Iterator[Row]:
    """There are too many sets here for a cone program each, so the peer is the simpler precoder."""
    demand_mbps, feed_w = 650.0, BUDGET_W / 7
    link: dict[str, Any] = {"max_power_w": beams * feed_w, "max_feed_power_w": feed_w}
    run = partial(allocate, draw_channels(samples, beams), demand_mbps, "greedy", **link)
    runs = [partial(run, precoder=name, modcods="dvb-s2x") for name in ("joint", "rzf")]
    (own_s, peer_s), (own, peer) = race(runs, rounds)
    points = 100 * (own.satisfied.mean() - peer.satisfied.mean())
    gain = own.rate_mbps.sum() / peer.rate_mbps.sum() - 1
    require(points >= 0, f"RZF satisfies {-points:.2f} points more")
    yield Row(
        f"`joint` with `greedy`, {beams} beams, feeds at P/N, DVB-S2X, {demand_mbps:.0f} Mbps, "
        "a sample",
        own_s / samples,
        "beamshare with RZF",
        peer_s / samples,
        f"satisfaction {points:+.1f} points, sum rate {100 * gain:+.1f} %",
    )
