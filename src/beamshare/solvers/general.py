"""The paper's Algorithm 1, for any precoder.

Its inner problems are solved on the simplex: holding a satisfied user at exactly its demand is
giving that user no weight.
"""

import math

import numpy as np

from beamshare.arrays import Array, Indices
from beamshare.compute.compiled import inlined, kernel, routine
from beamshare.compute.rows import assign, fill, total
from beamshare.compute.scratch import Scratch, take
from beamshare.link.problem import Problem
from beamshare.solvers.core.ascent import BETTER, maximise_rate
from beamshare.solvers.core.batch import Batch, Results, run_solver
from beamshare.solvers.core.sample import Sample, assess, new_sample, read_sample, write_result
from beamshare.solvers.core.tableau import admit_everyone, admit_set, tableau_shape
from beamshare.solvers.solution import Solution, SolverOptions

_MOST_RETURNS = 100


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
    solution = run_solver(_solve, problem, 100 * users**2, (counts, nats))
    return solution, counts, nats


@inlined
def trace_shape(sample: Sample) -> tuple[int, int]:
    """What to `take` for a trace: each iteration's count, and its sum rate in nats."""
    return sample.users + 2, 2


@routine
def algorithm_1(
    sample: Sample, power: Array, members: Array, trace: Array, scratch: Scratch
) -> int:
    """Write the powers, the satisfied set and the trace, and return the number of iterations."""
    users = sample.users
    pinned, joined, tableau, scratch = take(
        scratch, sample.width, sample.width, tableau_shape(sample)
    )
    fill(pinned, 0.0)
    fill(joined, math.inf)  # The iteration that first satisfied each user.
    if not admit_everyone(sample, members, tableau):
        admit_set(sample, pinned, tableau)
        fill(members, 0.0)
    n, warm, returns = 0, False, 0
    while True:
        maximise_rate(sample, members, tableau, pinned, warm, power, scratch)
        count, nats = assess(sample, power, members, scratch)
        # Each problem's feasible set lies within the last one's. So a higher rate shows that the
        # last was left on a lower peak, and it is solved again from here, as Theorem 2 assumes.
        warm = n > 0 and nats > trace[n - 1, 1] * BETTER and returns < _MOST_RETURNS
        if warm:
            n, returns = n - 1, returns + 1
        else:
            trace[n, 0], trace[n, 1] = count, nats
            n += 1
            if count == users or count <= total(pinned):
                return n
        for k in range(users):
            if not warm and members[k] > pinned[k]:
                joined[k] = n - 1
            elif joined[k] >= n:
                joined[k] = math.inf
            pinned[k] = joined[k] < n
        if not admit_set(sample, pinned, tableau):
            return n
        assign(members, 1.0, pinned)


@kernel
def _solve(batch: Batch, scratch: Scratch, out: Results, counts: Indices, nats: Array) -> None:
    sample, scratch = new_sample(batch, scratch)
    power, members, trace, scratch = take(scratch, sample.width, sample.width, trace_shape(sample))
    for s in range(batch.start, batch.stop):
        read_sample(sample, batch, s)
        last = algorithm_1(sample, power, members, trace, scratch) - 1
        write_result(sample, power, members, out, s)
        for n in range(counts.shape[1]):
            counts[s, n], nats[s, n] = int(trace[min(n, last), 0]), trace[min(n, last), 1]
