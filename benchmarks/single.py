"""One call on one sample, checks included, against plain NumPy."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from beamshare import allocate
from beamshare.arrays import Array, Channels
from benchmarks.timing import Row, draw_channels, race_calls
from tests.solvers import reference

DEMAND_MBPS = 250.0


def compare_call(samples: int = 10_000) -> Iterator[Row]:
    def own(channel: Channels, precoder: str) -> Array:
        return allocate(channel, DEMAND_MBPS, "jointopt", precoder).rate_mbps

    def peer(channel: Channels, precoder: str) -> Array:
        demand = checked_demand(channel)
        g = reference.gains(channel, precoder)
        return reference.rates(g, reference.jointopt(g, demand, precoder))

    for precoder in ("zf", "rzf"):
        yield from race_calls(
            f"One `jointopt` call, {precoder.upper()}",
            partial(own, precoder=precoder),
            "NumPy",
            partial(peer, precoder=precoder),
            draw_channels(samples),
            1e-6,
        )


def checked_demand(channel: Channels) -> Array:
    """The [K] demands, after the least that a peer must check to refuse the same bad input."""
    demand = np.full(channel.shape[1], DEMAND_MBPS)
    if channel.ndim != 2 or channel.shape[1] > channel.shape[0]:
        raise ValueError("wrong shape")
    if not (np.isfinite(channel).all() and channel.any(axis=0).all()):
        raise ValueError("bad channel")
    if not 0 <= DEMAND_MBPS < np.inf:
        raise ValueError("bad demand")
    return demand
