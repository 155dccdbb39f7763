"""The paper's Theorem 1 and Corollary 1: the power that it takes to satisfy every user."""

import math

import numpy as np

from beamshare.arrays import Array, Mask
from beamshare.compute.compiled import kernel
from beamshare.link.problem import Problem
from beamshare.link.rates import target_sinr
from beamshare.solvers.core.batch import run_kernel
from beamshare.solvers.core.sample import read_sample, sample_space, scratch_shape
from beamshare.solvers.core.tableau import admit_everyone

_UNLIMITED_W = 1e300


def min_power_w(problem: Problem) -> Array:
    """Return the [S, K] least powers that meet every demand, (I − RQ)⁻¹ν, whatever the budget.

    They are infinite where the spectral radius of RQ is 1 or more, and no power is enough.
    """
    power_w = np.empty(problem.demand_mbps.shape)
    run_kernel(
        _min_power, problem, 50 + problem.gains.shape[1] ** 3 // 2, scratch_shape(problem), power_w
    )
    return power_w


def all_servable(problem: Problem) -> Mask:
    """Theorem 1: for each sample, whether the budget can satisfy every user."""
    return min_power_w(problem).sum(axis=1) <= problem.link.max_power_w


def power_lower_bound_w(problem: Problem) -> Array:
    """Corollary 1: [S] bounds 1ᵀν / ‖I − RQ‖₂ on the total power that satisfies every user."""
    target = target_sinr(problem.demand_mbps, problem.link.bandwidth_mhz)
    nu = target / ((target + 1) * np.einsum("skk->sk", problem.gains))
    matrix = -nu[:, :, None] * problem.gains
    np.einsum("skk->sk", matrix)[...] = 1 / (target + 1)
    return nu.sum(axis=1) / np.linalg.norm(matrix, ord=2, axis=(1, 2))


@kernel
def _min_power(
    start: int,
    stop: int,
    work: Array,
    gains: Array,
    demand_mbps: Array,
    budget_w: float,
    bandwidth_mhz: float,
    power_w: Array,
) -> None:
    users = gains.shape[1]
    sample, work = sample_space(work, users, _UNLIMITED_W)
    members, tableau = work[0], work[1:]
    for s in range(start, stop):
        read_sample(sample, gains[s], demand_mbps[s], bandwidth_mhz)
        solvable = admit_everyone(sample, members, tableau)
        for k in range(users):
            power_w[s, k] = tableau[users, k] if solvable else math.inf
