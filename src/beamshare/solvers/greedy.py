"""Greedy admission: again and again, the user that raises Σ p_min least. O(K³) in all."""

import numpy as np

from beamshare.arrays import Array, Mask
from beamshare.compute.compiled import kernel
from beamshare.compute.rows import fill
from beamshare.link.problem import Problem
from beamshare.solvers.core.ascent import maximise_rate
from beamshare.solvers.core.batch import run_kernel, run_solver
from beamshare.solvers.core.sample import read_sample, sample_space, scratch_shape, write_result
from beamshare.solvers.core.simplex import Simplex
from beamshare.solvers.core.tableau import admit_cheapest, spare_w
from beamshare.solvers.solution import Solution, SolverOptions


def solve_greedy(problem: Problem, options: SolverOptions) -> Solution:
    """Admit greedily, then maximise the sum rate over that simplex."""
    return run_solver(_solve, problem, 50 * problem.gains.shape[1] ** 2, scratch_shape(problem))


def admit_greedily(problem: Problem) -> Simplex:
    """Return the simplex of each sample's greedy set."""
    samples, users = shape = problem.demand_mbps.shape
    parts = (
        np.empty(shape, np.bool_),
        np.empty(shape),
        np.empty((samples, users, users)),
        np.empty(shape),
        np.empty(samples),
    )
    run_kernel(_admit, problem, 10 * users * users, scratch_shape(problem), *parts)
    return Simplex(*parts)


@kernel
def _solve(
    start: int,
    stop: int,
    work: Array,
    gains: Array,
    demand_mbps: Array,
    budget_w: float,
    bandwidth_mhz: float,
    power_w: Array,
    admitted: Mask,
) -> None:
    users = gains.shape[1]
    sample, work = sample_space(work, users, budget_w)
    power, members, nobody = work[0], work[1], work[2]
    tableau, work = work[3 : users + 4], work[users + 4 :]
    fill(nobody, 0.0)
    for s in range(start, stop):
        read_sample(sample, gains[s], demand_mbps[s], bandwidth_mhz)
        admit_cheapest(sample, members, tableau, work)
        maximise_rate(sample, members, tableau, nobody, False, power, work)
        write_result(budget_w, power, members, power_w[s], admitted[s])


@kernel
def _admit(
    start: int,
    stop: int,
    work: Array,
    gains: Array,
    demand_mbps: Array,
    budget_w: float,
    bandwidth_mhz: float,
    admitted: Mask,
    min_power_w: Array,
    directions: Array,
    column_sums: Array,
    spare: Array,
) -> None:
    users = gains.shape[1]
    sample, work = sample_space(work, users, budget_w)
    members, tableau, work = work[0], work[1 : users + 2], work[users + 2 :]
    for s in range(start, stop):
        read_sample(sample, gains[s], demand_mbps[s], bandwidth_mhz)
        admit_cheapest(sample, members, tableau, work)
        spare[s] = spare_w(sample, tableau)
        for k in range(users):
            admitted[s, k], column_sums[s, k] = members[k] > 0.0, tableau[k, users]
            min_power_w[s, k] = members[k] * tableau[users, k]
            for j in range(users):
                directions[s, k, j] = (members[k] * tableau[j, k] + (j == k)) / tableau[j, users]
