"""`joint` with `optimal` against CVXPY with Clarabel, which finds the count alone."""

from collections.abc import Iterator
from functools import partial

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
