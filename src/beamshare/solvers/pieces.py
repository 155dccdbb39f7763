"""A large batch, taken from channels to rates piece by piece, so that few gains exist at a time."""

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array, Channels
from beamshare.compute.threads import run_batch, thread_count, use_threads
from beamshare.errors import SampleError
from beamshare.link.arguments import check_demand
from beamshare.link.budget import Link
from beamshare.link.precoders.table import PRECODERS
from beamshare.link.problem import precode
from beamshare.solvers.run import Measured, measure_solution, run_method
from beamshare.solvers.solution import Allocator, SolverOptions

_PIECE_ENTRIES = 200_000  # Of channels: a piece and its gains stay in the processor's cache.
_PIECE_NS = 10**9  # Long enough that `run_batch` hands out pieces one at a time.


def solve_in_pieces(
    channels: Channels,
    demand_mbps: ArrayLike,
    method: str | Allocator,
    link: Link,
    options: SolverOptions,
) -> tuple[Measured, Array] | None:
    """Return the results and the [S, K] demands. Each piece runs on one thread.

    Returns None for a model, and for a batch that is small, has blocked users or keeps its weights.
    """
    if channels.size <= _PIECE_ENTRIES or channels.ndim != 3 or not isinstance(method, str):
        return None
    threads = thread_count()
    rounds = min(channels.size // _PIECE_ENTRIES, len(channels)) // threads
    if rounds < 2 or PRECODERS[link.precoder].follows_demands:
        return None
    shape = samples, users = channels.shape[0], channels.shape[2]
    demand, count = check_demand(demand_mbps, samples, users), rounds * threads
    flags = np.empty(shape, np.bool_), np.empty(shape, np.bool_), np.empty(samples, np.bool_)
    whole, faults = (np.empty(shape), np.empty(shape), *flags), list[SampleError]()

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
                part = measure_solution(problem, run_method(problem, method, options))
        except SampleError as fault:
            faults.append(SampleError(rows.start + fault.sample, fault.cause))
        else:
            for values, piece in zip(whole, part, strict=True):
                values[rows] = piece
        return False

    any_blocked = run_batch(solve_pieces, count, _PIECE_NS, ())
    if faults:
        raise min(faults, key=lambda fault: fault.sample)
    return None if any_blocked else (whole, np.broadcast_to(demand.copy(), shape))
