"""The paper's JointOpt, Algorithms 2 and 3, and its baseline SatisSetOpt.

SatisSetOpt admits the same users, and shares what is left equally where JointOpt water-fills.
"""

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined, kernel
from beamshare.compute.lanes import (
    LANES,
    Lanes,
    if_greater,
    lane_sum,
    load,
    load_across,
    spread,
    store,
)
from beamshare.compute.scratch import Scratch, take
from beamshare.link.precoders.table import PRECODERS
from beamshare.link.problem import Problem
from beamshare.solvers.core.batch import SLACK, Batch, Results, run_solver
from beamshare.solvers.core.sample_lanes import (
    Group,
    group_ns,
    new_group,
    read_group,
    read_needs,
    share_out,
    sum_rows,
    write_group,
)
from beamshare.solvers.solution import Solution, SolverOptions


def solve_jointopt(problem: Problem, options: SolverOptions, equally: bool = False) -> Solution:
    """Algorithm 2 for a precoder that cancels interference, and Algorithm 3 otherwise.

    Algorithm 3 promises nothing: the power left over adds interference, which can undo a demand.
    With modes, its margin is added to the Shannon rate of the mode's threshold.
    """
    is_zf = PRECODERS[problem.link.precoder].cancels_interference
    margin_mbps = 0.0 if is_zf else options.margin_mbps
    sample_ns = group_ns(problem.gains.shape[1])
    return run_solver(_solve, problem, sample_ns, (is_zf, margin_mbps, equally), feeds=False)


def solve_satisset(problem: Problem, options: SolverOptions) -> Solution:
    """SatisSetOpt."""
    return solve_jointopt(problem, options, equally=True)


@inlined
def _everyone_held(group: Group) -> Lanes:
    return if_greater(sum_rows(group.held), len(group.held) - 0.5, 1.0, 0.0)


@inlined
def _algorithm_2(group: Group, budget_w: float, equally: bool) -> None:
    """Give p_min = α / G[k,k] to the cheapest users while it lasts, and share out the rest."""
    users = len(group.need)
    for k in range(users):
        need, spent = load(group.need, (k, 0)), spread(0.0)
        for other in range(k + 1):  # Equal needs are served in the users' order.
            rival = load(group.need, (other, 0))
            spent += if_greater(rival, need, 0.0, rival)
        for other in range(k + 1, users):
            rival = load(group.need, (other, 0))
            spent += if_greater(need, rival, rival, 0.0)
        store(group.power, (k, 0), need)
        store(group.held, (k, 0), if_greater(budget_w * SLACK, spent, 1.0, 0.0))
    share_out(group, budget_w, _everyone_held(group), equally)


@inlined
def _algorithm_3(
    group: Group, coupling: Array, budget_w: float, equally: bool, scratch: Scratch
) -> None:
    """Serve everyone if Theorem 1 allows. If not, cut back whoever water-filling satisfies.

    `coupling` is F, so that user k needs `need[k]` + Σ_l F[k, l]·p_l.
    """
    servable = _theorem_1(group, coupling, budget_w, scratch)
    for k in range(len(group.held)):
        store(group.held, (k, 0), servable)
    # Each held user's power before any share of the rest.
    least, scratch = take(scratch, group.power.shape)
    _copy(least, group.power)
    share_out(group, budget_w, servable, False)
    while lane_sum(servable) < LANES and _hold_satisfied(group, coupling, least):
        _copy(group.power, least)
        share_out(group, budget_w, servable, False)
    if equally:
        _copy(group.power, least)
        share_out(group, budget_w, _everyone_held(group), True)


@inlined
def _theorem_1(group: Group, coupling: Array, budget_w: float, scratch: Scratch) -> Lanes:
    """Solve (I − F)·p = b into the powers. Returns 1 where all pivots are positive and p fits."""
    users, power, solvable = len(group.need), group.power, spread(1.0)
    matrix, scratch = take(scratch, coupling.shape)
    for k in range(users):
        _copy(matrix[k], coupling[k])
    _copy(power, group.need)
    for k in range(users):
        pivot = 1.0 - load(matrix, (k, k, 0))
        solvable, inverse = if_greater(pivot, 0.0, solvable, 0.0), 1.0 / pivot
        store(group.spare, (k, 0), inverse)
        for i in range(k + 1, users):
            factor = load(matrix, (i, k, 0)) * inverse
            store(power, (i, 0), load(power, (i, 0)) + factor * load(power, (k, 0)))
            for j in range(k + 1, users):
                through = factor * load(matrix, (k, j, 0))
                store(matrix, (i, j, 0), load(matrix, (i, j, 0)) + through)
    for k in range(users - 1, -1, -1):
        need = load(power, (k, 0))
        for j in range(k + 1, users):
            need += load(matrix, (k, j, 0)) * load(power, (j, 0))
        store(power, (k, 0), need * load(group.spare, (k, 0)))
    return if_greater(budget_w * SLACK, sum_rows(power), solvable, 0.0)


@inlined
def _hold_satisfied(group: Group, coupling: Array, least: Array) -> bool:
    """Hold each newly satisfied user at what it needs now. Returns whether there was one."""
    users, joined = len(group.need), spread(0.0)
    for k in range(users):
        need, held = load(group.need, (k, 0)), load(group.held, (k, 0))
        for j in range(users):
            need += load(coupling, (k, j, 0)) * load(group.power, (j, 0))
        new = if_greater(need, load(group.power, (k, 0)) * SLACK, 0.0, 1.0 - held)
        store(least, (k, 0), if_greater(new, 0.0, need, load(least, (k, 0))))
        store(group.held, (k, 0), held + new)
        joined += new
    return lane_sum(joined) > 0.0


@inlined
def _copy(rows: Array, source: Array) -> None:
    for k in range(len(source)):
        store(rows, (k, 0), load(source, (k, 0)))


@kernel
def _solve(
    batch: Batch, scratch: Scratch, out: Results, is_zf: bool, margin_mbps: float, equally: bool
) -> None:
    users = batch.gains.shape[1]
    group, scratch = new_group(batch, scratch)
    coupling, scratch = take(scratch, (users, users, LANES))
    for first in range(batch.start, batch.stop, LANES):
        read_group(group, batch, first)
        read_needs(group, batch, first, margin_mbps)
        if is_zf:
            _algorithm_2(group, batch.budget_w, equally)
        else:
            for k in range(users):
                need = load(group.need, (k, 0))
                for j in range(users):
                    gain = load_across(batch.gains, (first, k, j), batch.stop)
                    store(coupling, (k, j, 0), need * gain)
                store(coupling, (k, k, 0), 0.0)
            _algorithm_3(group, coupling, batch.budget_w, equally, scratch)
        write_group(group, batch, first, is_zf, out)
