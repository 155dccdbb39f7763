"""Greedy admission: again and again, the user that raises Σ p_min least. O(K³) in all."""

import numpy as np

from beamshare.compute.compiled import kernel
from beamshare.compute.rows import fill
from beamshare.compute.scratch import Scratch, take
from beamshare.compute.threads import run_batch
from beamshare.link.problem import Problem
from beamshare.solvers.core.ascent import maximise_rate
from beamshare.solvers.core.batch import Batch, Results, batch_fields, run_solver
from beamshare.solvers.core.sample import new_sample, read_sample, write_result
from beamshare.solvers.core.simplex import Simplex
from beamshare.solvers.core.tableau import admit_cheapest, spare_w, tableau_shape
from beamshare.solvers.solution import Solution, SolverOptions


def solve_greedy(problem: Problem, options: SolverOptions) -> Solution:
    """Admit greedily, then maximise the sum rate over that simplex."""
    return run_solver(_solve, problem, 50 * problem.gains.shape[1] ** 2)


def admit_greedily(problem: Problem) -> Simplex:
    """Return the simplex of each sample's greedy set."""
    samples, users = shape = problem.demand_mbps.shape
    simplex = Simplex(
        np.empty(shape, np.bool_),
        np.empty(shape),
        np.empty((samples, users, users)),
        np.empty(shape),
        np.empty(samples),
    )
    run_batch(_admit, samples, 10 * users * users, batch_fields(problem) + simplex)
    return simplex


@kernel
def _solve(batch: Batch, scratch: Scratch, out: Results) -> None:
    sample, scratch = new_sample(batch, scratch)
    row = sample.width
    power, members, nobody, tableau, scratch = take(scratch, row, row, row, tableau_shape(sample))
    fill(nobody, 0.0)
    for s in range(batch.start, batch.stop):
        read_sample(sample, batch, s)
        admit_cheapest(sample, members, tableau, scratch)
        maximise_rate(sample, members, tableau, nobody, False, power, scratch)
        write_result(sample, power, members, out, s)


@kernel
def _admit(batch: Batch, scratch: Scratch, out: Simplex) -> None:
    sample, scratch = new_sample(batch, scratch)
    members, tableau, scratch = take(scratch, sample.width, tableau_shape(sample))
    users = sample.users
    for s in range(batch.start, batch.stop):
        read_sample(sample, batch, s)
        admit_cheapest(sample, members, tableau, scratch)
        out.spare_w[s] = spare_w(sample, tableau)
        for k in range(users):
            out.admitted[s, k], out.column_sums[s, k] = members[k] > 0.0, tableau[k, users]
            out.min_power_w[s, k] = members[k] * tableau[users, k]
            for j in range(users):
                entry = members[k] * tableau[j, k] + (j == k)
                out.directions[s, k, j] = entry / tableau[j, users]
