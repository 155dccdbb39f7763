"""The paper's two baselines that ignore the demands: EqualPower and SumOpt."""

from beamshare.arrays import Array, Mask
from beamshare.compute.compiled import kernel
from beamshare.compute.lanes import LANES, spread
from beamshare.link.problem import Problem
from beamshare.solvers.core.batch import run_solver
from beamshare.solvers.core.sample_lanes import (
    group_space,
    group_work,
    read_group,
    share_out,
    write_group,
)
from beamshare.solvers.solution import Solution, SolverOptions


def solve_equal(problem: Problem, options: SolverOptions) -> Solution:
    """EqualPower: P / K each."""
    return run_solver(_solve, problem, *group_work(problem.gains.shape[1]), True)


def solve_sumopt(problem: Problem, options: SolverOptions) -> Solution:
    """SumOpt: water-filling on 1 / G[k,k], which ignores interference."""
    return run_solver(_solve, problem, *group_work(problem.gains.shape[1]), False)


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
    group, _ = group_space(work, gains.shape[1])
    for first in range(start, stop, LANES):
        read_group(group, gains, first, stop)
        share_out(group, budget_w, spread(1.0), equally)
        write_group(group, budget_w, False, first, stop, power_w, admitted)
