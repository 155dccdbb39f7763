"""The guard: turns any proposed powers into powers that keep their promises."""

import math

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array, Mask
from beamshare.compute.compiled import kernel, routine
from beamshare.compute.rows import assign, combine
from beamshare.link.arguments import as_shape
from beamshare.link.problem import Problem
from beamshare.solvers.core.batch import run_solver
from beamshare.solvers.core.sample import (
    Sample,
    find_sinr,
    read_sample,
    read_shares,
    sample_space,
    scratch_shape,
    write_result,
)
from beamshare.solvers.core.simplex import find_vertices, find_weights
from beamshare.solvers.core.tableau import admit_cheapest, admit_everyone, admit_in_turn
from beamshare.solvers.solution import Solution, SolverOptions


def guard_powers(problem: Problem, proposal_w: ArrayLike) -> Solution:
    """Admit as many users as the proposal's order or greed allows, and move it onto their simplex.

    The [S, K] proposal is first scaled to the budget. Negative and non-finite entries count as
    zero, and a proposal with nothing else as equal power.
    """
    proposal = as_shape("proposal_w", proposal_w, problem.demand_mbps.shape)
    return run_solver(
        _solve, problem, 15 * proposal.shape[1] ** 2, scratch_shape(problem), proposal
    )


def solve_equal_guarded(problem: Problem, options: SolverOptions) -> Solution:
    """The guard on equal power: the control that a guarded network has to beat."""
    return guard_powers(problem, np.ones(problem.demand_mbps.shape))


@routine
def repair(sample: Sample, power: Array, members: Array, work: Array) -> None:
    """Replace powers that sum to the budget by guarded ones, and write the admitted set."""
    users = sample.users
    priority, weights, tableau = work[0], work[1], work[2 : users + 3]
    vertices, work = work[users + 3 : 2 * users + 3], work[2 * users + 3 :]
    if not admit_everyone(sample, members, tableau):
        find_sinr(sample, power, priority)
        for k in range(users):  # Rate over demand.
            wanted = math.log1p(sample.target[k])
            priority[k] = math.log1p(priority[k]) / wanted if wanted > 0.0 else math.inf
        greedy_count = admit_cheapest(sample, members, tableau, work)
        if admit_in_turn(sample, priority, members, tableau) < greedy_count:
            admit_cheapest(sample, members, tableau, work)
    find_weights(sample, members, tableau, power, weights, work)
    find_vertices(sample, members, tableau, vertices)
    combine(power, 0.0, weights, vertices)


@kernel
def _solve(
    start: int,
    stop: int,
    work: Array,
    gains: Array,
    demand_mbps: Array,
    budget_w: float,
    bandwidth_mhz: float,
    proposal_w: Array,
    power_w: Array,
    admitted: Mask,
) -> None:
    sample, work = sample_space(work, gains.shape[1], budget_w)
    power, members, work = work[0], work[1], work[2:]
    for s in range(start, stop):
        read_sample(sample, gains[s], demand_mbps[s], bandwidth_mhz)
        read_shares(proposal_w[s], power)
        assign(power, budget_w, power)
        repair(sample, power, members, work)
        write_result(budget_w, power, members, power_w[s], admitted[s])
