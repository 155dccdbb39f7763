"""One sample as the solvers on the simplex see it.

Its rows hold a value for each user and at least one more. A set of users is a row of ones and
zeros.
"""

import math
from typing import NamedTuple

from beamshare.arrays import Array
from beamshare.compute.compiled import if_none, inlined, routine
from beamshare.compute.lanes import LANES, load, store
from beamshare.compute.rows import assign, combine, fill, padded, total
from beamshare.compute.scratch import Scratch, take
from beamshare.link.shannon import TOLERANCE
from beamshare.solvers.core.batch import Batch, Results, ceiling_w, needed_sinr
from beamshare.solvers.core.feeds import Feeds, fitting_factor, read_feeds

# A SINR this near its target gives a rate that is satisfied, with tolerance to spare.
_REACHED = 1.0 - TOLERANCE / 2


class Sample(NamedTuple):
    """Gains and demands, as padded rows."""

    own: Array  # G[k, k]
    leak: Array  # [K] rows; leak[l, k] = G[k, l], and zero for k = l
    target: Array  # α
    chosen: Array  # the set that the weights were made for, which may be empty
    budget_w: float
    users: int
    width: int  # of a row of users
    feed_width: int  # of a row of feeds; 0 without limits
    feeds: Feeds | None


@inlined
def new_sample(batch: Batch, scratch: Scratch) -> tuple[Sample, Scratch]:
    """Return an empty sample, and the rest of the scratch space."""
    users, limits = batch.gains.shape[1], batch.feed_limits_w
    width, feed_width = padded(users + 1), padded(len(if_none(limits, (), limits)))
    own, leak, target, chosen, scratch = take(scratch, width, (users, width), width, width)
    shares, limit_w, scratch = take(scratch, (users, feed_width), feed_width)
    fill(own, 1.0)
    fill(target, 0.0)
    fill(chosen, 0.0)
    for k in range(users):
        fill(leak[k], 0.0)
    feeds = if_none(limits, None, Feeds(shares, limit_w))
    sample = Sample(own, leak, target, chosen, batch.budget_w, users, width, feed_width, feeds)
    return sample, scratch


@inlined
def read_sample(sample: Sample, batch: Batch, s: int) -> None:
    """Fill the record from sample s."""
    gains, demand_mbps = batch.gains[s], batch.demand_mbps[s]
    for k in range(sample.users):
        for other in range(sample.users):
            sample.leak[other, k] = gains[k, other]
        sample.own[k], sample.leak[k, k] = gains[k, k], 0.0
        sample.chosen[k] = len(batch.chosen) > 0 and batch.chosen[s, k]
        if k > 0 and demand_mbps[k] == demand_mbps[k - 1]:
            sample.target[k] = sample.target[k - 1]
        else:
            sample.target[k] = needed_sinr(demand_mbps[k], batch.bandwidth_mhz)
    read_feeds(sample.feeds, batch, s)


@inlined
def write_power(sample: Sample, power: Array, power_w: Array) -> None:
    """Copy a row of powers to a [K] output, trimmed of any rounding above the limits."""
    ceiling, spent = ceiling_w(sample.budget_w, sample.users), total(power)
    factor = fitting_factor(sample.feeds, power, ceiling / spent if spent > ceiling else 1.0)
    for k in range(sample.users):
        power_w[k] = factor * power[k]


@inlined
def write_result(sample: Sample, power: Array, members: Array, out: Results, s: int) -> None:
    """Write sample s's powers and its admitted set."""
    write_power(sample, power, out.power_w[s])
    for k in range(sample.users):
        out.admitted[s, k] = members[k] > 0.0


@inlined
def scale_to_feeds(feeds: Feeds | None, budget_w: float, power: Array) -> None:
    """Under feed limits, scale the powers up or down until they reach the first limit."""
    if feeds is not None and total(power) > 0.0:
        assign(power, fitting_factor(feeds, power, budget_w / total(power)), power)


@routine
def read_shares(values: Array, shares: Array) -> None:
    """Scale any [K] values to sum to 1. Negative or non-finite ones count as 0; all 0 as equal."""
    peak = 0.0
    fill(shares, 0.0)
    for k in range(len(values)):
        if 0.0 < values[k] < math.inf:
            shares[k], peak = values[k], max(peak, values[k])
    for k in range(len(values)):
        shares[k] = shares[k] / peak if peak > 0.0 else 1.0
    assign(shares, 1.0 / total(shares), shares)


@inlined
def find_sinr(sample: Sample, power: Array, sinr: Array) -> None:
    """γ_k = p_k G[k,k] / (1 + Σ_{l≠k} p_l G[k,l])."""
    combine(sinr, 1.0, power, sample.leak)
    for at in range(0, len(sinr), LANES):
        store(sinr, at, load(sample.own, at) * load(power, at) / load(sinr, at))


@inlined
def sum_rate(sinr: Array, users: int) -> float:
    """Σ ln(1 + γ_k), in nats, with one logarithm and no loss at low SINR."""
    nats = excess = 0.0
    for k in range(users):
        excess += sinr[k] * (1.0 + excess)
        if excess > 1e200:
            nats, excess = nats + math.log1p(excess), 0.0
    return nats + math.log1p(excess)


@routine
def assess(sample: Sample, power: Array, satisfied: Array, scratch: Scratch) -> tuple[int, float]:
    """Mark the users that these powers satisfy. Return their count, and the sum rate in nats."""
    sinr, scratch = take(scratch, sample.width)
    find_sinr(sample, power, sinr)
    fill(satisfied, 0.0)
    count = 0
    for k in range(sample.users):
        met = sinr[k] >= sample.target[k] * _REACHED
        satisfied[k] = met
        count += met
    return count, sum_rate(sinr, sample.users)
