"""One sample as the solvers on the simplex see it."""

import math
from typing import NamedTuple

from beamshare.arrays import Array, Mask
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.lanes import LANES, load, store
from beamshare.compute.rows import assign, combine, fill, total
from beamshare.link.problem import Problem
from beamshare.link.rates import TOLERANCE
from beamshare.solvers.core.batch import ceiling_w, needed_sinr

# A SINR this near its target gives a rate that is satisfied, with tolerance to spare.
_REACHED = 1.0 - TOLERANCE / 2


class Sample(NamedTuple):
    """Gains and demands, as padded rows."""

    own: Array  # G[k, k]
    leak: Array  # [K] rows; leak[l, k] = G[k, l], and zero for k = l
    target: Array  # α
    budget_w: float
    users: int


def scratch_shape(problem: Problem, deep: bool = False) -> tuple[int, int]:
    """Room for the deepest chain of routines and, if `deep`, for a search tree too."""
    users = problem.gains.shape[1]
    return (users + 1) * (users + 16 if deep else 10) + 48, (users // LANES + 1) * LANES


@inlined
def sample_space(work: Array, users: int, budget_w: float) -> tuple[Sample, Array]:
    """Return an empty sample, and the rest of the working space."""
    fill(work[0], 1.0)
    for row in range(1, users + 2):
        fill(work[row], 0.0)
    return Sample(work[0], work[2 : users + 2], work[1], budget_w, users), work[users + 2 :]


@routine
def read_sample(sample: Sample, gains: Array, demand_mbps: Array, bandwidth_mhz: float) -> None:
    """Fill a sample from [K, K] gains and [K] demands."""
    for k in range(sample.users):
        for other in range(sample.users):
            sample.leak[other, k] = gains[k, other]
        sample.own[k], sample.leak[k, k] = gains[k, k], 0.0
        if k > 0 and demand_mbps[k] == demand_mbps[k - 1]:
            sample.target[k] = sample.target[k - 1]
        else:
            sample.target[k] = needed_sinr(demand_mbps[k], bandwidth_mhz)


@routine
def write_result(
    budget_w: float, power: Array, members: Array, power_w: Array, admitted: Mask
) -> None:
    """Copy rows to [K] outputs, with the powers trimmed to the budget."""
    ceiling, spent = ceiling_w(budget_w, len(power_w)), total(power)
    factor = ceiling / spent if spent > ceiling else 1.0
    for k in range(len(power_w)):
        power_w[k], admitted[k] = factor * power[k], members[k] > 0.0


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
def assess(sample: Sample, power: Array, satisfied: Array, work: Array) -> tuple[int, float]:
    """Mark the users that these powers satisfy. Return their count, and the sum rate in nats."""
    sinr = work[0]
    find_sinr(sample, power, sinr)
    fill(satisfied, 0.0)
    count = 0
    for k in range(sample.users):
        met = sinr[k] >= sample.target[k] * _REACHED
        satisfied[k] = met
        count += met
    return count, sum_rate(sinr, sample.users)
