"""From channels and demands to powers: `allocate` and `guard`."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array, Channels, Mask
from beamshare.compute.threads import run_batch, thread_count, use_threads
from beamshare.errors import InputError, SampleError
from beamshare.link.arguments import as_channels, as_shape, check_demand, show
from beamshare.link.budget import Link
from beamshare.link.problem import Problem, precode
from beamshare.link.rates import measure
from beamshare.solvers.solution import Allocator, Solution, SolverOptions
from beamshare.solvers.table import SOLVERS

_DEFAULT_OPTIONS = SolverOptions()
_PIECE_ENTRIES = 200_000  # Of channels: a piece and its gains stay in the processor's cache.
_PIECE_NS = 10**9  # Long enough that `run_batch` hands out pieces one at a time.


@dataclass
class Allocation:
    """Powers and what they achieve. Each array is [K] for one sample, or [samples, K].

    Attributes:
        power_w: each user's transmit power. The sum never exceeds the budget.
        rate_mbps: each user's rate, with all interference counted.
        satisfied: whether the rate is at least the demand, to a relative 1e-9.
        admitted: whether the method promised the user its demand.
        proved: for each sample, whether `optimal` proved that no allocation satisfies more users.
    """

    power_w: Array
    rate_mbps: Array
    satisfied: Mask
    admitted: Mask
    proved: Mask


def allocate(
    channels: ArrayLike,
    demand_mbps: ArrayLike,
    method: str | Allocator = "optimal",
    precoder: str = Link.precoder,
    max_power_w: float = Link.max_power_w,
    bandwidth_mhz: float = Link.bandwidth_mhz,
    noise_power_w: float = Link.noise_power_w,
    *,
    margin_mbps: float = SolverOptions.margin_mbps,
    work_limit: int = SolverOptions.work_limit,
) -> Allocation:
    """Share a power budget: satisfy the most users, then carry the most traffic.

    Args:
        channels: [N, K] or [samples, N, K], real or complex; column k is user k, and K ≤ N.
        demand_mbps: a number, [K] or [samples, K].
        method: equal, sumopt, satisset, jointopt, general, greedy, optimal, equal_guarded,
            a `WeightedSum`, or a model from `load_model`.
        precoder: zf, rzf or mrt.
        max_power_w: the budget for all users together.
        bandwidth_mhz: the band that all users share.
        noise_power_w: 1.0 if the channels are already divided by the noise amplitude.
        margin_mbps: the paper's ω, which Algorithm 3 adds to each demand.
        work_limit: steps that each of `optimal`'s two searches may take on one sample.

    Raises:
        InputError: for any bad argument.

    >>> allocate([[1.0, 0.1], [0.1, 0.05]], [500, 5000]).satisfied.tolist()
    [True, False]
    """
    settings = (precoder, max_power_w, bandwidth_mhz, noise_power_w, margin_mbps, work_limit)
    try:
        link, options = _check_settings(*settings)
    except TypeError:  # A value that cannot be hashed.
        link, options = _check_settings.__wrapped__(*settings)
    array = as_channels(channels)
    if array.size > _PIECE_ENTRIES and isinstance(method, str) and (count := _pieces(array)):
        return _solve_in_pieces(array, count, demand_mbps, method, link, options)
    problem = precode(array, demand_mbps, link)
    return _measured(problem, _run(problem, method, options), array.ndim == 2)


def guard(
    channels: ArrayLike,
    demand_mbps: ArrayLike,
    proposal_w: ArrayLike,
    precoder: str = Link.precoder,
    max_power_w: float = Link.max_power_w,
    bandwidth_mhz: float = Link.bandwidth_mhz,
    noise_power_w: float = Link.noise_power_w,
) -> Allocation:
    """Turn any proposed powers into powers that spend the budget and satisfy every admitted user.

    `proposal_w` is [K], or [samples, K] for a batch. It is scaled to the budget, and its negative
    and non-finite entries count as zero. The other arguments are `allocate`'s.
    """
    from beamshare.solvers.guard import guard_powers

    link = Link(precoder, max_power_w, bandwidth_mhz, noise_power_w)
    array = as_channels(channels)
    proposal = as_shape("proposal_w", proposal_w, (*array.shape[:-2], array.shape[-1]))
    problem = precode(array, demand_mbps, link)
    solution = guard_powers(problem, proposal.reshape(problem.demand_mbps.shape))
    return _measured(problem, solution, array.ndim == 2)


def solve(
    problem: Problem, method: str | Allocator, options: SolverOptions = _DEFAULT_OPTIONS
) -> Allocation:
    """Run a method on a precoded batch, and measure the rates that it achieves."""
    return _measured(problem, _run(problem, method, options), False)


def _pieces(channels: Channels) -> int:
    """How many pieces to cut a batch into, the same for each thread, or 0 if it is too small."""
    threads = thread_count()
    rounds = min(channels.size // _PIECE_ENTRIES, len(channels)) // threads
    return rounds * threads if rounds > 1 and channels.ndim == 3 else 0


def _solve_in_pieces(
    channels: Channels,
    count: int,
    demand_mbps: ArrayLike,
    method: str,
    link: Link,
    options: SolverOptions,
) -> Allocation:
    """Take each piece from channels to rates on one thread, so that few gains exist at a time."""
    shape = samples, users = channels.shape[0], channels.shape[2]
    demand = check_demand(demand_mbps, samples, users)
    flags = np.empty(shape, np.bool_), np.empty(shape, np.bool_), np.empty(samples, np.bool_)
    whole, faults = Allocation(np.empty(shape), np.empty(shape), *flags), list[SampleError]()

    def solve_pieces(start: int, stop: int, scratch: Array) -> None:
        rows = slice(start * samples // count, stop * samples // count)
        if any(fault.sample < rows.start for fault in faults):
            return
        try:
            with use_threads(1):
                wanted = demand[rows] if demand.shape == shape else demand
                part = solve(precode(channels[rows], wanted, link), method, options)
        except SampleError as fault:
            faults.append(SampleError(rows.start + fault.sample, fault.cause))
        else:
            for name, values in vars(part).items():
                getattr(whole, name)[rows] = values

    run_batch(solve_pieces, count, _PIECE_NS, (0,), ())
    if faults:
        raise min(faults, key=lambda fault: fault.sample)
    return whole


def _run(problem: Problem, method: str | Allocator, options: SolverOptions) -> Solution:
    if isinstance(method, str):
        if method in SOLVERS:
            return SOLVERS[method].solve(problem, options)
    elif hasattr(method, "solve") and not isinstance(method, type):
        return method.solve(problem)
    raise InputError(
        f"method must be one of {', '.join(SOLVERS)}, a WeightedSum or a model from load_model, "
        f"not {show(method)}"
    )


def _measured(problem: Problem, solution: Solution, single: bool) -> Allocation:
    power, admitted, proved = solution.power_w, solution.admitted, solution.proved
    rate, satisfied = measure(problem, power)
    if single:
        return Allocation(power[0], rate[0], satisfied[0], admitted[0], proved[0])
    return Allocation(power, rate, satisfied, admitted, proved)


@lru_cache(maxsize=64, typed=True)
def _check_settings(*values: Any) -> tuple[Link, SolverOptions]:
    """Checking these takes longer than solving a sample, so the outcome is remembered."""
    return Link(*values[:4]), SolverOptions(*values[4:])
