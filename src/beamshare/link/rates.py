"""Rates from powers."""

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array, Mask
from beamshare.compute.compiled import inlined, kernel
from beamshare.compute.lanes import LANES, load, load_across, spread, store, store_across
from beamshare.compute.logarithm import log1p
from beamshare.compute.scratch import Scratch, take
from beamshare.compute.threads import run_batch
from beamshare.errors import InputError
from beamshare.link.arguments import as_floats, as_shape
from beamshare.link.problem import Problem
from beamshare.link.shannon import LN2, is_satisfied


def rates_mbps(gains: ArrayLike, power_w: ArrayLike, bandwidth_mhz: float) -> Array:
    """R_k = B·log2(1 + p_k G[k,k] / (1 + Σ_{l≠k} p_l G[k,l])).

    Args:
        gains: [S, K, K] in 1/W.
        power_w: [S, K].
        bandwidth_mhz: B.

    Returns:
        [S, K] rates in Mbps.
    """
    matrices = as_floats("gains", gains)
    if matrices.ndim != 3 or matrices.shape[1] != matrices.shape[2]:
        raise InputError(f"gains must be [samples, users, users], not {list(matrices.shape)}")
    return _run(matrices, power_w, np.zeros(matrices.shape[:2]), float(bandwidth_mhz))[0]


def measure(problem: Problem, power_w: ArrayLike) -> tuple[Array, Mask]:
    """Return the [S, K] rates in Mbps that these powers give, and whom they satisfy."""
    link, demand_mbps = problem.link, problem.demand_mbps
    if link.staircase is None:
        return _run(problem.gains, power_w, demand_mbps, link.bandwidth_mhz)
    rate = link.staircase.round_down(rates_mbps(problem.gains, power_w, link.bandwidth_mhz))
    return rate, is_satisfied(rate, demand_mbps)


def _run(gains: Array, power_w: ArrayLike, demand: Array, bandwidth: float) -> tuple[Array, Mask]:
    samples, users = shape = demand.shape
    power = as_shape("power_w", power_w, shape)
    rate, satisfied = np.empty(shape), np.empty(shape, np.bool_)
    run_batch(_measure, samples, users * users, (gains, power, demand, bandwidth, rate, satisfied))
    return rate, satisfied


_is_satisfied = inlined(is_satisfied)


@kernel
def _measure(
    start: int,
    stop: int,
    scratch: Scratch,
    gains: Array,
    power_w: Array,
    demand_mbps: Array,
    bandwidth_mhz: float,
    rate_mbps: Array,
    satisfied: Mask,
) -> None:
    users = gains.shape[1]
    power, scratch = take(scratch, (users, LANES))
    for first in range(start, stop, LANES):
        for k in range(users):
            store(power, (k, 0), load_across(power_w, (first, k), stop))
        for k in range(users):
            noise = spread(1.0)
            for other in range(users):
                if other != k:
                    noise += load_across(gains, (first, k, other), stop) * load(power, (other, 0))
            sinr = load_across(gains, (first, k, k), stop) * load(power, (k, 0)) / noise
            store_across(rate_mbps, (first, k), stop, log1p(sinr) * (bandwidth_mhz / LN2))
        for s in range(first, min(first + LANES, stop)):
            for k in range(users):
                satisfied[s, k] = _is_satisfied(rate_mbps[s, k], demand_mbps[s, k])
