"""The paper's Theorem 1 and Corollary 1: the power that it takes to satisfy every user."""

import math

import numpy as np

from beamshare.arrays import Array, Mask
from beamshare.compute.compiled import kernel
from beamshare.compute.scratch import Scratch, take
from beamshare.compute.threads import run_batch
from beamshare.link.problem import Problem
from beamshare.link.shannon import target_sinr
from beamshare.solvers.core.batch import NO_CHOICE, Batch
from beamshare.solvers.core.sample import new_sample, read_sample
from beamshare.solvers.core.tableau import admit_everyone, tableau_shape

_UNLIMITED_W = 1e300


def min_power_w(problem: Problem) -> Array:
    """Return the [S, K] least powers that meet every demand, (I − RQ)⁻¹ν, whatever the limits.

    They are infinite where the spectral radius of RQ is 1 or more, and no power is enough.
    """
    demand = problem.shannon_demand_mbps
    power_w = np.empty(demand.shape)
    unlimited = (problem.gains, demand, _UNLIMITED_W, problem.link.bandwidth_mhz, None, None)
    arguments = (*unlimited, NO_CHOICE, power_w)
    run_batch(_min_power, len(demand), 50 + demand.shape[1] ** 3 // 2, arguments)
    return power_w


def all_servable(problem: Problem) -> Mask:
    """Theorem 1: for each sample, whether the budget and the feeds can satisfy every user."""
    power_w = min_power_w(problem)
    servable = power_w.sum(axis=1) <= problem.link.max_power_w
    if problem.feed_shares is not None:
        feed_w = np.einsum("snk,sk->sn", problem.feed_shares, power_w)
        servable &= (feed_w <= problem.feed_limits_w).all(axis=1)
    return servable


def power_lower_bound_w(problem: Problem) -> Array:
    """Corollary 1: [S] bounds 1ᵀν / ‖I − RQ‖₂ on the total power that satisfies every user."""
    target = target_sinr(problem.shannon_demand_mbps, problem.link.bandwidth_mhz)
    nu = target / ((target + 1) * np.einsum("skk->sk", problem.gains))
    matrix = -nu[:, :, None] * problem.gains
    np.einsum("skk->sk", matrix)[...] = 1 / (target + 1)
    return nu.sum(axis=1) / np.linalg.norm(matrix, ord=2, axis=(1, 2))


@kernel
def _min_power(batch: Batch, scratch: Scratch, power_w: Array) -> None:
    sample, scratch = new_sample(batch, scratch)
    members, tableau, scratch = take(scratch, sample.width, tableau_shape(sample))
    for s in range(batch.start, batch.stop):
        read_sample(sample, batch, s)
        solvable = admit_everyone(sample, members, tableau)
        for k in range(sample.users):
            power_w[s, k] = tableau[sample.users, k] if solvable else math.inf
