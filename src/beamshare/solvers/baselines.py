"""The paper's two baselines that ignore the demands: EqualPower and SumOpt."""

from beamshare.arrays import Array, Mask
from beamshare.link.compiled import inlined, kernel
from beamshare.link.problem import Problem
from beamshare.solvers.rows import fill
from beamshare.solvers.sample import Sample, read_sample, run_solver, sample_space, write_result
from beamshare.solvers.solution import Solution, SolverOptions
from beamshare.solvers.waterfill import share_out


def solve_equal(problem: Problem, options: SolverOptions) -> Solution:
    """EqualPower: P / K each."""
    return run_solver(_solve, problem, 20 * problem.gains.shape[1], True)


def solve_sumopt(problem: Problem, options: SolverOptions) -> Solution:
    """SumOpt: water-filling on 1 / G[k,k], which ignores interference."""
    return run_solver(_solve, problem, 20 * problem.gains.shape[1], False)


@inlined
def baseline(sample: Sample, equally: bool, power: Array, members: Array, work: Array) -> None:
    """Write either baseline's powers, and the empty set."""
    fill(power, 0.0)
    fill(members, 0.0)
    share_out(sample, members, sample.budget_w, equally, power, work)


@kernel
def _solve(
    start: int,
    stop: int,
    work: Array,
    gains: Array,
    demand_mbps: Array,
    budget_w: float,
    bandwidth_mhz: float,
    equally: bool,
    power_w: Array,
    admitted: Mask,
) -> None:
    sample, work = sample_space(work, gains.shape[1], budget_w)
    power, members, work = work[0], work[1], work[2:]
    for s in range(start, stop):
        read_sample(sample, gains[s], demand_mbps[s], 0.0, bandwidth_mhz)
        baseline(sample, equally, power, members, work)
        write_result(budget_w, power, members, power_w[s], admitted[s])
