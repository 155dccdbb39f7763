"""From channels and demands to powers: `allocate` and `guard`."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Channels
from beamshare.errors import warn
from beamshare.link.arguments import as_channels, as_shape, is_tensor
from beamshare.link.budget import Link
from beamshare.link.diagnosis import blocked_warning, dead_feed_warning, noise_warning
from beamshare.link.mismatch import warn_of_budget_kept, warn_of_noise_kept
from beamshare.link.problem import MarginModel, Problem, precode
from beamshare.result import Allocation, Plan, snapshot
from beamshare.setting import named
from beamshare.solvers.pieces import solve_in_pieces
from beamshare.solvers.run import by_parts, measure_solution, run_method
from beamshare.solvers.solution import Allocator, Solution, SolverOptions

_DEFAULT_OPTIONS = SolverOptions()
_SPELT_OUT = (
    *("precoder", "max_power_w", "bandwidth_mhz", "noise_power_w"),
    *("max_feed_power_w", "modcods", "roll_off", "margin_db"),
)
_USUAL_MHZ = Link.bandwidth_mhz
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
    roll_off: float | None = None,
    margin_db: ArrayLike = 0.0,
    margin_model: MarginModel | None = None,
    margin_mbps: float = SolverOptions.margin_mbps,
    work_limit: int = SolverOptions.work_limit,
    **more: Any,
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
        roll_off: a mode's rate is efficiency · bandwidth / (1 + roll_off). None is 0.20 for
            dvb-s2, and 0.05 for other MODCODs.
        margin_db: lowers each user's own gain before planning; a number or [K].
        margin_model: a margin model from `load_model`. `margin_db` adds to it.
        margin_mbps: the paper's ω, which Algorithm 3 adds to each demand.
        work_limit: steps that each of `optimal`'s two searches may take on one sample.
        **more: any other settings of the `Link`.

    Raises:
        InputError: for any bad argument.

    >>> allocate([[1.0, 0.1], [0.1, 0.05]], [500, 5000]).satisfied.tolist()
    [True, False]
    """
    values: Any = (  # As keywords, these would add a tenth to the time of a sample.
        precoder, max_power_w, bandwidth_mhz, noise_power_w,
        max_feed_power_w, modcods, roll_off, margin_db, margin_mbps, work_limit,
    )  # fmt: skip
    try:
        link, options = _remembered(*values, **more)
    except TypeError:  # A value that can change, and so cannot be remembered.
        link, options = _link(values[:-2], more), SolverOptions(margin_mbps, work_limit)
    array = as_channels(channels)
    if link.bandwidth_mhz != _USUAL_MHZ:  # Tested here too, as a call would show in the time.
        warn_of_noise_kept(link, noise_power_w, channels, method)
    if type(method) is not str:
        warn_of_budget_kept(link, max_power_w, array.shape[-1], method)
    if margin_model is None and (
        solved := solve_in_pieces(array, demand_mbps, method, link, options)
    ):
        result = Allocation(*solved[0])
        result._plan = Plan(array, snapshot(array), solved[1], link, None)
        _warn_of_dead_feeds(link, 3)
        _warn_of_noise(array, link, 3)
        return result
    problem = precode(array, demand_mbps, link, margin_model)
    return _finish(problem, run_method(problem, method, options), array.ndim == 2, True)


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
    roll_off: float | None = None,
    margin_db: ArrayLike = 0.0,
    margin_model: MarginModel | None = None,
    **more: Any,
) -> Allocation:
    """Turn any proposed powers into powers that keep the limits and satisfy every admitted user.

    `proposal_w` is [K], or [samples, K] for a batch. It is scaled to the budget, and its negative
    and non-finite entries count as zero. The other arguments are `allocate`'s.
    """
    from beamshare.solvers.guard import guard_powers

    values: Any = (
        precoder, max_power_w, bandwidth_mhz, noise_power_w,
        max_feed_power_w, modcods, roll_off, margin_db,
    )  # fmt: skip
    try:
        link, _ = _remembered(*values, SolverOptions.margin_mbps, SolverOptions.work_limit, **more)
    except TypeError:
        link = _link(values, more)
    array = as_channels(channels)
    warn_of_noise_kept(link, noise_power_w, channels)
    proposal = as_shape("proposal_w", proposal_w, (*array.shape[:-2], array.shape[-1]))
    problem = precode(array, demand_mbps, link, margin_model)
    proposal = proposal.reshape(problem.demand_mbps.shape)
    if problem.blocked is None:
        solution = guard_powers(problem, proposal)
    else:
        solution = by_parts(problem, lambda part, cells: guard_powers(part, proposal[cells]))
    return _finish(problem, solution, array.ndim == 2, True)


def solve(
    problem: Problem, method: str | Allocator, options: SolverOptions = _DEFAULT_OPTIONS
) -> Allocation:
    """Run a method on a precoded batch, and measure the rates that it achieves."""
    return _finish(problem, run_method(problem, method, options), False, False)


def _finish(problem: Problem, solution: Solution, single: bool, check_noise: bool) -> Allocation:
    power, rate, satisfied, admitted, proved = measure_solution(problem, solution)
    if single:
        result = Allocation(power[0], rate[0], satisfied[0], admitted[0], proved[0])
    else:
        result = Allocation(power, rate, satisfied, admitted, proved)
    link, channels = problem.link, problem.channels
    result._plan = Plan(
        channels, snapshot(channels), problem.demand_mbps, link, problem.known_weights
    )
    if problem.blocked is not None:
        warn("blocked", blocked_warning(problem.blocked), 3)
    _warn_of_dead_feeds(link, 4)
    if check_noise and not _USUAL_SNR[0] < problem.gains.item(0) * link.max_power_w < _USUAL_SNR[1]:
        _warn_of_noise(channels, link, 4)
    return result


def _warn_of_dead_feeds(link: Link, stacklevel: int) -> None:
    if link.max_feed_power_w is not None:
        warn("dead feed", dead_feed_warning(link), stacklevel)


def _warn_of_noise(channels: Channels, link: Link, stacklevel: int) -> None:
    some = channels[:: -(-len(channels) // 16)]
    mean_gain = np.vdot(some, some).real / (len(some) * some.shape[2] * link.noise_power_w)
    if _USUAL_SNR[0] < mean_gain * link.max_power_w < _USUAL_SNR[1]:  # Only ZF made it look weak.
        return
    if doubt := noise_warning(some, link.max_power_w, link.noise_power_w):
        warn("noise", f"{doubt} ({named('noise_power_w')})", stacklevel)


@lru_cache(maxsize=64, typed=True)
def _remembered(*values: Any, **more: Any) -> tuple[Link, SolverOptions]:
    """Checking settings takes longer than solving a sample, so the outcome is remembered."""
    if any(is_tensor(value) or isinstance(value, Iterator) for value in (*values, *more.values())):
        raise TypeError
    return _link(values[:-2], more), SolverOptions(*values[-2:])


def _link(arguments: tuple[Any, ...], more: dict[str, Any]) -> Link:
    """From the arguments that the calls spell out. Any other setting comes in `more`."""
    return Link(**dict(zip(_SPELT_OUT, arguments, strict=True)), **more)
