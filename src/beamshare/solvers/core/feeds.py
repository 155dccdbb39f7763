"""A limit on each feed: A·p ≤ c, where A[n, k] = |W[n, k]|² is feed n's share of user k's power.

Each routine takes None for no limits, and then compiles to nothing.
"""

import math
from typing import NamedTuple

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.rows import add, assign, fill
from beamshare.solvers.core.batch import SLACK, Batch


class Feeds(NamedTuple):
    """Rows with a value for each feed, padded with feeds that carry nothing."""

    shares: Array  # [K] rows; shares[k, n] = A[n, k]
    limit_w: Array  # c, which may be zero or infinite


@inlined
def read_feeds(feeds: Feeds | None, batch: Batch, s: int) -> None:
    """Fill the record from sample s."""
    if feeds is not None:
        fill(feeds.limit_w, math.inf)
        for k in range(len(feeds.shares)):
            fill(feeds.shares[k], 0.0)
        for n in range(len(batch.feed_limits_w)):
            feeds.limit_w[n] = batch.feed_limits_w[n]
            for k in range(len(feeds.shares)):
                feeds.shares[k, n] = batch.feed_shares[s, n, k]


@inlined
def radiated_w(feeds: Feeds, power: Array, n: int) -> float:
    """(A·p)_n."""
    watts = 0.0
    for k in range(len(feeds.shares)):
        watts += feeds.shares[k, n] * power[k]
    return watts


@routine
def fitting_factor(feeds: Feeds | None, power: Array, most: float) -> float:
    """The largest factor on all powers, up to `most`, at which no feed exceeds its limit."""
    factor = most
    if feeds is not None:
        for n in range(len(feeds.limit_w)):
            watts = radiated_w(feeds, power, n)
            if watts > 0.0:
                factor = min(factor, feeds.limit_w[n] / watts)
    return factor


@routine
def retreat(feeds: Feeds | None, least: Array, power: Array) -> None:
    """Move the powers straight towards `least`, which fits, until every feed fits."""
    if feeds is not None:
        kept = 1.0
        for n in range(len(feeds.limit_w)):
            low, high = radiated_w(feeds, least, n), radiated_w(feeds, power, n)
            if high > max(feeds.limit_w[n] * SLACK, low):
                kept = min(kept, max(feeds.limit_w[n] - low, 0.0) / (high - low))
        assign(power, kept, power)
        add(power, power, 1.0 - kept, least)
