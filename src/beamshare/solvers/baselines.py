"""The paper's two baselines that ignore the demands: EqualPower and SumOpt."""

from beamshare.compute.compiled import kernel
from beamshare.compute.lanes import LANES, spread
from beamshare.compute.scratch import Scratch
from beamshare.link.problem import Problem
from beamshare.solvers.core.batch import Batch, Results, run_solver
from beamshare.solvers.core.sample_lanes import (
    group_ns,
    new_group,
    read_group,
    share_out,
    write_group,
)
from beamshare.solvers.solution import Solution, SolverOptions


def solve_equal(problem: Problem, options: SolverOptions) -> Solution:
    """EqualPower: P / K each."""
    return run_solver(_solve, problem, group_ns(problem.gains.shape[1]), (True,), feeds=False)


def solve_sumopt(problem: Problem, options: SolverOptions) -> Solution:
    """SumOpt: water-filling on 1 / G[k,k], which ignores interference."""
    return run_solver(_solve, problem, group_ns(problem.gains.shape[1]), (False,), feeds=False)


@kernel
def _solve(batch: Batch, scratch: Scratch, out: Results, equally: bool) -> None:
    group, scratch = new_group(batch, scratch)
    for first in range(batch.start, batch.stop, LANES):
        read_group(group, batch, first)
        share_out(group, batch.budget_w, spread(1.0), equally)
        write_group(group, batch, first, False, out)
