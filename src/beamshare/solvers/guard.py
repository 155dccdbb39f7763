"""The guard: turns any proposed powers into powers that keep their promises."""

import math

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array
from beamshare.compute.compiled import kernel, routine
from beamshare.compute.rows import assign, combine, multiply
from beamshare.compute.scratch import Scratch, take
from beamshare.link.arguments import as_shape
from beamshare.link.problem import Problem
from beamshare.solvers.core.batch import Batch, Results, run_solver
from beamshare.solvers.core.feeds import retreat
from beamshare.solvers.core.sample import (
    Sample,
    find_sinr,
    new_sample,
    read_sample,
    read_shares,
    scale_to_feeds,
    write_result,
)
from beamshare.solvers.core.simplex import find_vertices, find_weights
from beamshare.solvers.core.tableau import (
    admit_cheapest,
    admit_everyone,
    admit_in_turn,
    tableau_shape,
)
from beamshare.solvers.solution import Solution, SolverOptions


def guard_powers(problem: Problem, proposal_w: ArrayLike) -> Solution:
    """Admit as many users as the proposal's order or greed allows, and move it onto their simplex.

    The [S, K] proposal is first scaled to the budget, or to the busiest feed. Negative and
    non-finite entries count as zero, and a proposal with nothing else as equal power.
    """
    proposal = as_shape("proposal_w", proposal_w, problem.demand_mbps.shape)
    return run_solver(_solve, problem, 15 * proposal.shape[1] ** 2, (proposal,))


def solve_equal_guarded(problem: Problem, options: SolverOptions) -> Solution:
    """The guard on equal power: the control that a guarded network has to beat."""
    return guard_powers(problem, np.ones(problem.demand_mbps.shape))


@routine
def repair(sample: Sample, power: Array, members: Array, scratch: Scratch) -> None:
    """Replace powers that sum to the budget by guarded ones, and write the admitted set."""
    users, row = sample.users, sample.width
    priority, weights, least, scratch = take(scratch, row, row, row)
    tableau, vertices, scratch = take(scratch, tableau_shape(sample), (users, row))
    scale_to_feeds(sample.feeds, sample.budget_w, power)
    if not admit_everyone(sample, members, tableau):
        find_sinr(sample, power, priority)
        for k in range(users):  # Rate over demand.
            wanted = math.log1p(sample.target[k])
            priority[k] = math.log1p(priority[k]) / wanted if wanted > 0.0 else math.inf
        greedy_count = admit_cheapest(sample, members, tableau, scratch)
        if admit_in_turn(sample, priority, members, tableau) < greedy_count:
            admit_cheapest(sample, members, tableau, scratch)
    find_weights(sample, members, tableau, power, weights, scratch)
    find_vertices(sample, members, tableau, vertices)
    combine(power, 0.0, weights, vertices)
    multiply(least, members, tableau[users])
    retreat(sample.feeds, least, power)


@kernel
def _solve(batch: Batch, scratch: Scratch, out: Results, proposal_w: Array) -> None:
    sample, scratch = new_sample(batch, scratch)
    power, members, scratch = take(scratch, sample.width, sample.width)
    for s in range(batch.start, batch.stop):
        read_sample(sample, batch, s)
        read_shares(proposal_w[s], power)
        assign(power, batch.budget_w, power)
        repair(sample, power, members, scratch)
        write_result(sample, power, members, out, s)
