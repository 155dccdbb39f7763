"""The paper's JointOpt, Algorithms 2 and 3, and its baseline SatisSetOpt.

SatisSetOpt admits the same users, and shares what is left equally where JointOpt water-fills.
"""

import math

from beamshare.arrays import Array, Mask
from beamshare.link.compiled import inlined, kernel, routine
from beamshare.link.precoders import PRECODERS
from beamshare.link.problem import Problem
from beamshare.solvers.baselines import baseline
from beamshare.solvers.rows import fill, multiply, total
from beamshare.solvers.sample import (
    Sample,
    find_sinr,
    reaches,
    read_sample,
    run_solver,
    sample_space,
    write_result,
)
from beamshare.solvers.solution import Solution, SolverOptions
from beamshare.solvers.tableau import admit_everyone, spare_w
from beamshare.solvers.waterfill import share_out


def solve_jointopt(problem: Problem, options: SolverOptions) -> Solution:
    """Algorithm 2 for a precoder that cancels interference, and Algorithm 3 otherwise."""
    return _run(problem, options, False)


def solve_satisset(problem: Problem, options: SolverOptions) -> Solution:
    """SatisSetOpt."""
    return _run(problem, options, True)


def _run(problem: Problem, options: SolverOptions, equally: bool) -> Solution:
    sample_ns = 40 * problem.gains.shape[1]
    return run_solver(_solve, problem, sample_ns, *choose_algorithm(problem, options), equally)


def choose_algorithm(problem: Problem, options: SolverOptions) -> tuple[bool, float]:
    """Return whether Algorithm 2 applies, and the margin in Mbps that the algorithm adds."""
    if PRECODERS[problem.link.precoder].cancels_interference:
        return True, 0.0
    return False, options.margin_mbps


@inlined
def jointopt(
    sample: Sample, is_zf: bool, equally: bool, power: Array, members: Array, work: Array
) -> None:
    """Write the powers and the promised users, for a sample that was read with the margin."""
    if is_zf:
        _algorithm_2(sample, equally, power, members, work)
    else:
        _algorithm_3(sample, equally, power, members, work)
        fill(members, 0.0)  # The power left over adds interference, which can undo a demand.


@routine
def _algorithm_2(sample: Sample, equally: bool, power: Array, members: Array, work: Array) -> None:
    """Give p_min = α / G[k,k] to the cheapest users while it lasts, and share out the rest."""
    need, left_out, work = work[0], work[1], work[2:]
    fill(power, 0.0)
    fill(members, 0.0)
    for k in range(sample.users):
        power[k], members[k] = sample.target[k] / sample.own[k], 1.0
    fill(left_out, 0.0)
    if total(power) > sample.budget_w:
        for k in range(sample.users):
            need[k], power[k], members[k] = power[k], 0.0, 0.0
        spent = 0.0
        for _ in range(sample.users):
            cheapest = 0
            for k in range(sample.users):
                cheapest = k if need[k] < need[cheapest] else cheapest
            spent += need[cheapest]
            if spent > sample.budget_w:
                break
            power[cheapest], need[cheapest] = need[cheapest], math.inf
            members[cheapest] = left_out[cheapest] = 1.0
    share_out(sample, left_out, sample.budget_w - total(power), equally, power, work)


@routine
def _algorithm_3(sample: Sample, equally: bool, power: Array, members: Array, work: Array) -> None:
    """Serve everyone if Theorem 1 allows. If not, cut back whoever water-filling satisfies."""
    users = sample.users
    sinr, tableau, work = work[0], work[1 : users + 2], work[users + 2 :]
    if admit_everyone(sample, members, tableau):
        multiply(power, members, tableau[users])
        fill(members, 0.0)
        share_out(sample, members, spare_w(sample, tableau), equally, power, work)
        return
    baseline(sample, False, power, members, work)
    grew = True
    while grew:
        find_sinr(sample, power, sinr)
        grew = False
        for k in range(users):
            if members[k] == 0.0 and reaches(sinr[k], sample.target[k]):
                power[k] *= sample.target[k] / sinr[k] if sinr[k] > 0.0 else 0.0
                members[k], grew = 1.0, True
        multiply(power, power, members)
        if equally and total(members) == users:
            fill(members, 0.0)
            grew = False
        share_out(
            sample, members, sample.budget_w - total(power), equally and not grew, power, work
        )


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
    equally: bool,
    power_w: Array,
    admitted: Mask,
) -> None:
    sample, work = sample_space(work, gains.shape[1], budget_w)
    power, members, work = work[0], work[1], work[2:]
    for s in range(start, stop):
        read_sample(sample, gains[s], demand_mbps[s], margin_mbps, bandwidth_mhz)
        jointopt(sample, is_zf, equally, power, members, work)
        write_result(budget_w, power, members, power_w[s], admitted[s])
