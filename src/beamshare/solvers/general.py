"""The paper's Algorithm 1, for any precoder.

Its inner problems are solved on the simplex: holding a satisfied user at exactly its demand is
giving that user no weight.
"""

import math

import numpy as np

from beamshare.arrays import Array, Indices, Mask
from beamshare.link.compiled import kernel, routine
from beamshare.link.problem import Problem
from beamshare.solvers.ascent import maximise_rate
from beamshare.solvers.rows import assign, fill
from beamshare.solvers.sample import (
    Sample,
    assess,
    read_sample,
    run_solver,
    sample_space,
    write_result,
)
from beamshare.solvers.solution import Solution, SolverOptions
from beamshare.solvers.tableau import admit_everyone, admit_set


def solve_general(problem: Problem, options: SolverOptions) -> Solution:
    """Algorithm 1."""
    return _run(problem, 0)[0]


def trace_general(problem: Problem) -> tuple[Indices, Array]:
    """Return Theorem 2's two series: the satisfied count and the sum rate in Mbps, by iteration.

    Each is [S, K + 2], with the last value repeated after convergence.
    """
    _, counts, nats = _run(problem, problem.gains.shape[1] + 2)
    return counts, nats * (problem.link.bandwidth_mhz / math.log(2))


def _run(problem: Problem, iterations: int) -> tuple[Solution, Indices, Array]:
    samples, users = problem.demand_mbps.shape
    counts, nats = np.empty((samples, iterations), np.int64), np.empty((samples, iterations))
    return run_solver(_solve, problem, 100 * users * users, counts, nats), counts, nats


@routine
def algorithm_1(sample: Sample, power: Array, members: Array, trace: Array, work: Array) -> int:
    """Write the powers and the satisfied set, and return the number of iterations.

    Row n of `trace`, which has K + 2 rows, takes iteration n's count and sum rate in nats.
    """
    users = sample.users
    pinned, tableau, work = work[0], work[1 : users + 2], work[users + 2 :]
    fill(pinned, 0.0)
    if not admit_everyone(sample, members, tableau):
        fill(members, 0.0)
        admit_set(sample, members, tableau)
    iterations = previous = 0
    while True:
        maximise_rate(sample, members, tableau, pinned, power, work)
        count, nats = assess(sample, power, members, work)
        trace[iterations, 0], trace[iterations, 1] = count, nats
        iterations += 1
        if count <= previous or count == users or not admit_set(sample, members, tableau):
            return iterations
        assign(pinned, 1.0, members)
        previous = count


@kernel
def _solve(
    start: int,
    stop: int,
    work: Array,
    gains: Array,
    demand_mbps: Array,
    budget_w: float,
    bandwidth_mhz: float,
    counts: Indices,
    nats: Array,
    power_w: Array,
    admitted: Mask,
) -> None:
    users = gains.shape[1]
    sample, work = sample_space(work, users, budget_w)
    power, members, trace, work = work[0], work[1], work[2 : users + 4], work[users + 4 :]
    for s in range(start, stop):
        read_sample(sample, gains[s], demand_mbps[s], 0.0, bandwidth_mhz)
        last = algorithm_1(sample, power, members, trace, work) - 1
        write_result(budget_w, power, members, power_w[s], admitted[s])
        for n in range(counts.shape[1]):
            counts[s, n], nats[s, n] = int(trace[min(n, last), 0]), trace[min(n, last), 1]
