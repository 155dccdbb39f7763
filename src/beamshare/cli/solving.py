"""Solve a request's samples in chunks, and gather the results and the warnings."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beamshare.allocation import solve
from beamshare.cli.console import progress_bar
from beamshare.cli.request import Request
from beamshare.errors import InputError, SampleError, gathered_warnings
from beamshare.files.results import Results
from beamshare.link.diagnosis import blocked_warning, noise_warning
from beamshare.link.problem import Problem, make_problem, needed_sinr
from beamshare.link.rates import rates_mbps
from beamshare.link.shannon import shannon_mbps
from beamshare.result import Allocation, replay

CHUNK_ENTRIES = 2**19
"""Channel entries solved at a time: about 10,000 samples of 7 beams."""
SPARE_DB = 0.1
"""A user that is closer than this to the SINR that it needs has nothing to spare."""


class Solved(NamedTuple):
    results: Results
    unprotected: int
    """How many satisfied users have nothing to spare."""
    warnings: list[str]


def solve_request(request: Request, wanted: Iterable[str] = ()) -> Solved:
    """Solve every sample, and replay it if there are pairs.

    Args:
        wanted: which of an allocation's `weights` and `feed_power_w` to keep.
    """
    source, link = request.source, request.link
    demand_mbps = np.broadcast_to(request.demands.demand_mbps, (source.samples, source.users))
    numbers = np.arange(source.samples) if source.rows is None else source.rows
    blocked, unprotected = np.zeros((source.stored, source.users), bool), 0
    arrays: dict[str, NDArray[Any]] = {}
    step = max(1, CHUNK_ENTRIES // (source.beams * source.users))
    doubts: list[str] = []  # These name the file, and count all chunks together.
    with gathered_warnings("blocked", "noise") as others, progress_bar("Allocating") as advance:
        for start in range(0, source.samples, step):
            part, channels = slice(start, start + step), source.read(start, start + step)
            if not start and (
                doubt := noise_warning(channels, link.max_power_w, link.noise_power_w)
            ):
                doubts.append(f"{source.name}: {doubt} (--noise-power-w or --noise-power-dbw)")
            with source.blamed(start):
                problem = make_problem(channels, demand_mbps[part], link, request.margin_model)
                allocation = _solve(problem, request)
            found = vars(allocation) | {name: getattr(allocation, name) for name in wanted}
            for name, values in (
                found | _modes(allocation) | _replay(allocation, request, part)
            ).items():
                if not start:
                    arrays[name] = np.empty((source.samples, *values.shape[1:]), values.dtype)
                arrays[name][part] = values
            blocked[numbers[part]] = False if problem.blocked is None else problem.blocked
            unprotected += _count_unprotected(problem, allocation)
            advance(len(channels) / source.samples)
    if blocked.any():
        doubts.append(f"{source.name}: {blocked_warning(blocked)}")
    labels = {"sample": source.rows, "drop": source.drops}
    results = Results(
        demand_mbps,
        **{name: arrays.pop(name) for name in vars(allocation)},
        names=request.demands.names,
        batched=source.batched,
        settings=request.settings,
        more=arrays | {name: values for name, values in labels.items() if values is not None},
    )
    return Solved(results, unprotected, [*doubts, *map(str, others)])


def _solve(problem: Problem, request: Request) -> Allocation:
    try:
        return solve(problem, request.method, request.options)
    except SampleError:
        raise
    except InputError as error:
        raise InputError(f"{request.source.name}: {error}") from None


def _modes(allocation: Allocation) -> dict[str, NDArray[Any]]:
    if (modcod := allocation.modcod) is None:
        return {}
    names, which = np.unique(modcod, return_inverse=True)
    return {"modcod": names.astype(object)[which]}  # A pointer a user takes less than its text.


def _replay(allocation: Allocation, request: Request, part: slice) -> dict[str, NDArray[Any]]:
    if request.pairs is None:
        return {}
    with request.pairs.actual.blamed(part.start):
        outcome = replay(allocation, request.pairs.actual.read(part.start, part.stop))
    return {
        "actual_rate_mbps": outcome.rate_mbps,
        "actual_satisfied": outcome.satisfied,
        "missed": outcome.missed,
    }


def _count_unprotected(problem: Problem, allocation: Allocation) -> int:
    link, rate_mbps, promised_mbps = problem.link, allocation.rate_mbps, problem.demand_mbps
    if link.modcods is not None:  # Below its mode's threshold, a user gets nothing at all.
        promised_mbps = rate_mbps
        rate_mbps = rates_mbps(problem.gains, allocation.power_w, link.bandwidth_mhz)
    safe_sinr = needed_sinr(promised_mbps, link) * 10 ** (SPARE_DB / 10)
    close = rate_mbps < shannon_mbps(safe_sinr, link.bandwidth_mhz)
    return int(np.count_nonzero(close & allocation.satisfied & (problem.demand_mbps > 0)))
