"""The paper's problem in its stated order: the most satisfied users, then the most rate."""

import numpy as np

from beamshare.arrays import Array, Mask
from beamshare.compute.compiled import inlined, kernel
from beamshare.compute.rows import assign, dot, fill, read_row, total
from beamshare.compute.scratch import Scratch, take
from beamshare.link.problem import Problem
from beamshare.solvers.baselines import solve_equal, solve_sumopt
from beamshare.solvers.core.ascent import BETTER, maximise_rate
from beamshare.solvers.core.batch import Batch, Results, run_solver
from beamshare.solvers.core.largest_set import find_largest_set
from beamshare.solvers.core.multistart import try_set, try_sets
from beamshare.solvers.core.sample import (
    Sample,
    assess,
    new_sample,
    read_sample,
    scale_to_feeds,
    write_result,
)
from beamshare.solvers.core.tableau import admit_cheapest, admit_set, tableau_shape
from beamshare.solvers.general import algorithm_1, trace_shape
from beamshare.solvers.guard import repair
from beamshare.solvers.jointopt import solve_jointopt, solve_satisset
from beamshare.solvers.solution import Solution, SolverOptions

_GUARDED, _GREEDY, _GENERAL = range(-3, 0)


def solve_optimal(problem: Problem, options: SolverOptions) -> Solution:
    """Search for the largest servable size, then for the best sum rate among sets of that size.

    Each search stops after `options.work_limit` steps. The result is never worse than another
    solver's, and `proved` says whether the first search finished.
    """
    samples, users = problem.demand_mbps.shape
    proved = np.empty(samples, np.bool_)
    published = (solve_equal, solve_sumopt, solve_satisset, solve_jointopt)
    rivals_w = np.array([solve(problem, options).power_w for solve in published])
    arguments = (rivals_w, options.work_limit, proved)
    sample_ns = 1000 + 4 * users**4
    solution = run_solver(_solve, problem, sample_ns, arguments)
    return Solution(solution.power_w, solution.admitted, proved)


@inlined
def _outdo_rivals(
    sample: Sample, rivals_w: Array, s: int, power: Array, members: Array, scratch: Scratch
) -> None:
    """Climb from any other solver's result that beats `power`, and write who is satisfied.

    They are cheap, and can win where a search was cut short or a climb ended on a lower peak.
    `rivals_w` is [methods, S, K], from the solvers that this does not run; equal power is first.
    `members` holds at first the set of the first climb.
    """
    row = sample.width
    rival, served, nobody, first, scratch = take(scratch, row, row, row, row)
    tableau, trace, scratch = take(scratch, tableau_shape(sample), trace_shape(sample))
    fill(nobody, 0.0)
    assign(first, 1.0, members)
    count, nats = assess(sample, power, members, scratch)
    for method in range(_GUARDED, len(rivals_w)):
        if method in (_GREEDY, _GENERAL) and count == sample.users:
            continue  # They would repeat the first climb.
        if method == _GREEDY:
            size = admit_cheapest(sample, served, tableau, scratch)
            if dot(served, first) == size == total(first):
                continue  # So would this.
            maximise_rate(sample, served, tableau, nobody, False, rival, scratch)
        elif method == _GENERAL:
            algorithm_1(sample, rival, served, trace, scratch)
        else:
            read_row(rival, rivals_w[max(method, 0), s])
            if method == _GUARDED:
                repair(sample, rival, served, scratch)
            else:
                scale_to_feeds(sample.feeds, sample.budget_w, rival)
        rival_count, rival_nats = assess(sample, rival, served, scratch)
        if rival_count > count or (rival_count == count and rival_nats > nats * BETTER):
            assign(power, 1.0, rival)
            if admit_set(sample, served, tableau):
                maximise_rate(sample, served, tableau, nobody, True, power, scratch)
            count, nats = assess(sample, power, members, scratch)


@kernel
def _solve(
    batch: Batch, scratch: Scratch, out: Results, rivals_w: Array, work_limit: int, proved: Mask
) -> None:
    sample, scratch = new_sample(batch, scratch)
    power, members, scratch = take(scratch, sample.width, sample.width)
    for s in range(batch.start, batch.stop):
        read_sample(sample, batch, s)
        size, proved[s] = find_largest_set(sample, work_limit, members, scratch)
        fill(power, 0.0)
        best, steps = try_set(sample, members, work_limit, -1.0, power, scratch)
        if 0 < size < sample.users:
            try_sets(sample, size, members, steps, best, power, scratch)
        _outdo_rivals(sample, rivals_w, s, power, members, scratch)
        write_result(sample, power, members, out, s)
