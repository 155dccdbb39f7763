"""The paper's problem in its stated order: the most satisfied users, then the most rate."""

import numpy as np

from beamshare.arrays import Array, Mask
from beamshare.link.compiled import inlined, kernel
from beamshare.link.problem import Problem
from beamshare.solvers.ascent import BETTER, maximise_rate
from beamshare.solvers.baselines import baseline
from beamshare.solvers.general import algorithm_1
from beamshare.solvers.guard import repair
from beamshare.solvers.jointopt import choose_algorithm, jointopt
from beamshare.solvers.largest import find_largest_set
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
from beamshare.solvers.summit import try_set, try_sets
from beamshare.solvers.tableau import admit_cheapest, admit_set

_EQUAL, _SUMOPT, _EQUAL_GUARDED, _SATISSET, _JOINTOPT, _GREEDY, _GENERAL = range(7)


def solve_optimal(problem: Problem, options: SolverOptions) -> Solution:
    """Search for the largest servable size, then for the best sum rate among sets of that size.

    Each search stops after `options.work_limit` steps. The result is never worse than another
    solver's, and `proved` says whether the first search finished.
    """
    samples, users = problem.demand_mbps.shape
    proved = np.empty(samples, np.bool_)
    settings = (*choose_algorithm(problem, options), options.work_limit, proved)
    solution = run_solver(_solve, problem, 1000 + 4 * users**4, *settings, deep=True)
    return Solution(solution.power_w, solution.admitted, proved)


@inlined
def _outdo_rivals(
    sample: Sample, relaxed: Sample, is_zf: bool, power: Array, members: Array, work: Array
) -> None:
    """Run the other solvers, and climb from any result that beats `power`. Writes who is satisfied.

    They are cheap, and can win where a search was cut short or a climb ended on a lower peak.
    """
    rival, served, nobody = work[0], work[1], work[2]
    rows, work = work[3 : sample.users + 5], work[sample.users + 5 :]
    fill(nobody, 0.0)
    count, nats = assess(sample, power, members, work)
    for method in range(_GENERAL + 1):
        if method <= _EQUAL_GUARDED:
            baseline(sample, method != _SUMOPT, rival, served, work)
            if method == _EQUAL_GUARDED:
                repair(sample, rival, served, work)
        elif method <= _JOINTOPT:
            jointopt(relaxed, is_zf, method == _SATISSET, rival, served, work)
        elif count == sample.users:  # The other two would repeat the first climb.
            break
        elif method == _GREEDY:
            admit_cheapest(sample, served, rows, work)
            maximise_rate(sample, served, rows, nobody, False, rival, work)
        else:
            algorithm_1(sample, rival, served, rows, work)
        rival_count, rival_nats = assess(sample, rival, served, work)
        if rival_count > count or (rival_count == count and rival_nats > nats * BETTER):
            assign(power, 1.0, rival)
            if admit_set(sample, served, rows):
                maximise_rate(sample, served, rows, nobody, True, power, work)
            count, nats = assess(sample, power, members, work)


@kernel
def _solve(
    start: int,
    stop: int,
    work: Array,
    gains: Array,
    demand_mbps: Array,
    budget_w: float,
    bandwidth_mhz: float,
    is_zf: bool,
    margin_mbps: float,
    work_limit: int,
    proved: Mask,
    power_w: Array,
    admitted: Mask,
) -> None:
    sample, work = sample_space(work, gains.shape[1], budget_w)
    relaxed, work = sample_space(work, gains.shape[1], budget_w)
    power, members, work = work[0], work[1], work[2:]
    for s in range(start, stop):
        read_sample(sample, gains[s], demand_mbps[s], 0.0, bandwidth_mhz)
        read_sample(relaxed, gains[s], demand_mbps[s], margin_mbps, bandwidth_mhz)
        size, proved[s] = find_largest_set(sample, work_limit, members, work)
        fill(power, 0.0)
        best, steps = try_set(sample, members, work_limit, -1.0, power, work)
        if 0 < size < sample.users:
            try_sets(sample, size, members, steps, best, power, work)
        _outdo_rivals(sample, relaxed, is_zf, power, members, work)
        write_result(budget_w, power, members, power_w[s], admitted[s])
