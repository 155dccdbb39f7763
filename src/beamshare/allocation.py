"""From channels and demands to powers: `allocate` and `guard`."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array, Channels, Mask
from beamshare.compute.threads import run_batch, thread_count, use_threads
from beamshare.errors import InputError, InputWarning, SampleError
from beamshare.link.arguments import as_channels, as_shape, check_demand, is_tensor, show
from beamshare.link.budget import Link
from beamshare.link.diagnosis import blocked_warning, noise_warning
from beamshare.link.feeds import fit_feeds
from beamshare.link.margins import MarginModel
from beamshare.link.precoders.table import PRECODERS
from beamshare.link.problem import Problem, precode, unblocked_parts
from beamshare.link.rates import measure
from beamshare.result import Allocation, Plan, snapshot
from beamshare.solvers.solution import Allocator, Solution, SolverOptions
from beamshare.solvers.table import SOLVERS

_DEFAULT_OPTIONS = SolverOptions()
_CLIMBERS = ("greedy", "optimal")  # With modes, the other methods' rates are only rounded down.
_PIECE_ENTRIES = 200_000  # Of channels: a piece and its gains stay in the processor's cache.
_PIECE_NS = 10**9  # Long enough that `run_batch` hands out pieces one at a time.
_USUAL_SNR = (0.01, 1e6)  # With all the power. A first user in here spares a look at the noise.


def allocate(
    channels: ArrayLike,
    demand_mbps: ArrayLike,
    method: str | Allocator = "optimal",
    precoder: str = Link.precoder,
    max_power_w: float = Link.max_power_w,
    bandwidth_mhz: float = Link.bandwidth_mhz,
    noise_power_w: float = Link.noise_power_w,
    *,
    max_feed_power_w: ArrayLike | None = None,
    modcods: str | Iterable[tuple[str, float, float]] | None = None,
    roll_off: float = Link.roll_off,
    margin_db: ArrayLike = 0.0,
    margin_model: MarginModel | None = None,
    margin_mbps: float = SolverOptions.margin_mbps,
    work_limit: int = SolverOptions.work_limit,
) -> Allocation:
    """Share a power budget: satisfy the most users, then carry the most traffic.

    Args:
        channels: [N, K] or [samples, N, K], real or complex; column k is user k, and K ≤ N.
        demand_mbps: a number, [K] or [samples, K].
        method: equal, sumopt, satisset, jointopt, general, greedy, optimal, equal_guarded,
            a `WeightedSum`, or a model from `load_model`.
        precoder: zf, rzf, mrt, or joint, which chooses weights for the demands and the limits.
        max_power_w: the budget for all users together.
        bandwidth_mhz: the band that all users share.
        noise_power_w: 1.0 if the channels are already divided by the noise amplitude.
        max_feed_power_w: each feed's limit, as a number or [N].
        modcods: dvb-s2, dvb-s2x, or rows of (name, efficiency, Es/N0 in dB); None for Shannon.
        roll_off: a mode's rate is efficiency · bandwidth / (1 + roll_off).
        margin_db: lowers each user's own gain before planning; a number or [K].
        margin_model: a margin model from `load_model`. `margin_db` adds to it.
        margin_mbps: the paper's ω, which Algorithm 3 adds to each demand.
        work_limit: steps that each of `optimal`'s two searches may take on one sample.

    Raises:
        InputError: for any bad argument.

    >>> allocate([[1.0, 0.1], [0.1, 0.05]], [500, 5000]).satisfied.tolist()
    [True, False]
    """
    settings: Any = (
        precoder, max_power_w, bandwidth_mhz, noise_power_w,
        max_feed_power_w, modcods, roll_off, margin_db, margin_mbps, work_limit,
    )  # fmt: skip
    try:
        link, options = _remembered(*settings)
    except TypeError:  # A value that can change, and so cannot be remembered.
        link, options = Link(*settings[:-2]), SolverOptions(*settings[-2:])
    array = as_channels(channels)
    if array.size > _PIECE_ENTRIES and isinstance(method, str) and margin_model is None:
        result = _solve_in_pieces(array, demand_mbps, method, link, options)
        if result is not None:
            _warn_of_noise(array, link, 3)
            return result
    problem = precode(array, demand_mbps, link, margin_model)
    return _finish(problem, _run(problem, method, options), array.ndim == 2, True)


def guard(
    channels: ArrayLike,
    demand_mbps: ArrayLike,
    proposal_w: ArrayLike,
    precoder: str = Link.precoder,
    max_power_w: float = Link.max_power_w,
    bandwidth_mhz: float = Link.bandwidth_mhz,
    noise_power_w: float = Link.noise_power_w,
    *,
    max_feed_power_w: ArrayLike | None = None,
    modcods: str | Iterable[tuple[str, float, float]] | None = None,
    roll_off: float = Link.roll_off,
    margin_db: ArrayLike = 0.0,
    margin_model: MarginModel | None = None,
) -> Allocation:
    """Turn any proposed powers into powers that keep the limits and satisfy every admitted user.

    `proposal_w` is [K], or [samples, K] for a batch. It is scaled to the budget, and its negative
    and non-finite entries count as zero. The other arguments are `allocate`'s.
    """
    from beamshare.solvers.guard import guard_powers

    real_link: Any = (max_feed_power_w, modcods, roll_off, margin_db)
    link = Link(precoder, max_power_w, bandwidth_mhz, noise_power_w, *real_link)
    array = as_channels(channels)
    proposal = as_shape("proposal_w", proposal_w, (*array.shape[:-2], array.shape[-1]))
    problem = precode(array, demand_mbps, link, margin_model)
    proposal = proposal.reshape(problem.demand_mbps.shape)
    if problem.blocked is None:
        solution = guard_powers(problem, proposal)
    else:
        solution = _by_parts(problem, lambda part, cells: guard_powers(part, proposal[cells]))
    return _finish(problem, solution, array.ndim == 2, True)


def solve(
    problem: Problem, method: str | Allocator, options: SolverOptions = _DEFAULT_OPTIONS
) -> Allocation:
    """Run a method on a precoded batch, and measure the rates that it achieves."""
    return _finish(problem, _run(problem, method, options), False, False)


def _solve_in_pieces(
    channels: Channels, demand_mbps: ArrayLike, method: str, link: Link, options: SolverOptions
) -> Allocation | None:
    """Take each piece from channels to rates on one thread, so that few gains exist at a time.

    Returns None for a batch that is small, has blocked users, or must keep its weights.
    """
    threads = thread_count()
    rounds = min(channels.size // _PIECE_ENTRIES, len(channels)) // threads
    if rounds < 2 or channels.ndim != 3 or PRECODERS[link.precoder].follows_demands:
        return None
    shape = samples, users = channels.shape[0], channels.shape[2]
    demand, count = check_demand(demand_mbps, samples, users), rounds * threads
    flags = np.empty(shape, np.bool_), np.empty(shape, np.bool_), np.empty(samples, np.bool_)
    whole, faults = Allocation(np.empty(shape), np.empty(shape), *flags), list[SampleError]()

    def solve_pieces(start: int, stop: int, scratch: Array) -> bool:
        rows = slice(start * samples // count, stop * samples // count)
        if any(fault.sample < rows.start for fault in faults):
            return False
        try:
            with use_threads(1):
                problem = precode(
                    channels[rows], demand[rows] if demand.shape == shape else demand, link
                )
                if problem.blocked is not None:
                    return True
                part = _measured(problem, _run(problem, method, options))
        except SampleError as fault:
            faults.append(SampleError(rows.start + fault.sample, fault.cause))
        else:
            for values, piece in zip(vars(whole).values(), part, strict=True):
                values[rows] = piece
        return False

    any_blocked = run_batch(solve_pieces, count, _PIECE_NS, ())
    if faults:
        raise min(faults, key=lambda fault: fault.sample)
    whole._plan = Plan(
        channels, snapshot(channels), np.broadcast_to(demand.copy(), shape), link, None
    )
    return None if any_blocked else whole


def _run(problem: Problem, method: str | Allocator, options: SolverOptions) -> Solution:
    if problem.blocked is not None and getattr(method, "kind", None) != "mlp":  # Its K is fixed.
        return _by_parts(problem, lambda part, _: _run(part, method, options))
    if isinstance(method, str):
        if problem.link.modcods is not None and method in _CLIMBERS:
            from beamshare.solvers.staircase import climb_staircase

            return climb_staircase(problem, SOLVERS[method].solve(problem, options))
        if method in SOLVERS:
            return SOLVERS[method].solve(problem, options)
    elif hasattr(method, "solve") and not isinstance(method, type):
        return method.solve(problem)
    elif hasattr(method, "safe_gains"):
        raise InputError("a margin model is not a method; pass it as margin_model")
    raise InputError(
        f"method must be one of {', '.join(SOLVERS)}, a WeightedSum or a model from load_model, "
        f"not {show(method)}"
    )


def _by_parts(problem: Problem, run: Callable[[Problem, Any], Solution]) -> Solution:
    """Solve each sample without its blocked users. `run` gets a part, and its index into [S, K]."""
    assert problem.blocked is not None
    shape = problem.blocked.shape
    whole = Solution(np.zeros(shape), np.zeros(shape, np.bool_), np.ones(shape[0], np.bool_))
    for rows, users in unblocked_parts(problem.blocked):
        cells = np.ix_(rows, users)
        part = run(problem.part(rows, users), cells)
        whole.power_w[cells], whole.admitted[cells] = part.power_w, part.admitted
        whole.proved[rows] = part.proved
    return whole


def _measured(problem: Problem, solution: Solution) -> tuple[Array, Array, Mask, Mask, Mask]:
    """Fit any method's powers to the link, and return the fields of an `Allocation`."""
    power, admitted = solution.power_w, solution.admitted
    if problem.blocked is not None:
        power = np.where(problem.blocked, 0.0, power)
    if problem.feed_shares is not None:
        power = fit_feeds(problem.feed_shares, problem.feed_limits_w, power)  # type: ignore[arg-type]
    rate, satisfied = measure(problem, power)
    if problem.known_weights is not None:  # Feeds or a margin model can undo JointOpt's promises.
        admitted = admitted & satisfied
    return power, rate, satisfied, admitted, solution.proved


def _finish(problem: Problem, solution: Solution, single: bool, check_noise: bool) -> Allocation:
    power, rate, satisfied, admitted, proved = _measured(problem, solution)
    if single:
        result = Allocation(power[0], rate[0], satisfied[0], admitted[0], proved[0])
    else:
        result = Allocation(power, rate, satisfied, admitted, proved)
    link, channels = problem.link, problem.channels
    result._plan = Plan(
        channels, snapshot(channels), problem.demand_mbps, link, problem.known_weights
    )
    if problem.blocked is not None:
        warnings.warn(blocked_warning(problem.blocked), InputWarning, stacklevel=3)
    if check_noise and not _USUAL_SNR[0] < problem.gains.item(0) * link.max_power_w < _USUAL_SNR[1]:
        _warn_of_noise(channels, link, 4)
    return result


def _warn_of_noise(channels: Channels, link: Link, stacklevel: int) -> None:
    some = channels[:: -(-len(channels) // 16)]
    mean_gain = np.vdot(some, some).real / (len(some) * some.shape[2] * link.noise_power_w)
    if _USUAL_SNR[0] < mean_gain * link.max_power_w < _USUAL_SNR[1]:  # Only ZF made it look weak.
        return
    if doubt := noise_warning(some, link.max_power_w, link.noise_power_w):
        warnings.warn(f"{doubt} (noise_power_w)", InputWarning, stacklevel=stacklevel)


@lru_cache(maxsize=64, typed=True)
def _remembered(*values: Any) -> tuple[Link, SolverOptions]:
    """Checking settings takes longer than solving a sample, so the outcome is remembered."""
    if any(is_tensor(value) or isinstance(value, Iterator) for value in values):
        raise TypeError
    return Link(*values[:-2]), SolverOptions(*values[-2:])
