"""Run times through the public `allocate`, so that checks and precoding are included."""

import platform
from collections.abc import Callable
from time import perf_counter

import numba
import numpy as np

from beamshare.allocation import allocate
from beamshare.evaluation.tables import Row
from beamshare.link.problem import Problem
from beamshare.solvers.solution import Allocator, SolverOptions

BATCH_REPEATS = 3
ALLOWANCE_S = 0.25
"""A measurement stops repeating after this long, so that a slow method cannot stall a stage."""

FEWEST_CALLS = 5


def time_method(
    problem: Problem,
    method: str | Allocator,
    options: SolverOptions,
    calls: int,
    clock: Callable[[], float] = perf_counter,
) -> Row:
    """Microseconds a sample: `calls` single samples in turn, then all of them as one batch.

    Returns:
        `call_us` and `call_p99_us`, the median and 99th percentile of the single calls, and
        `batch_us`, the fastest batch divided by its samples.
    """
    link, samples = problem.link, len(problem.channels)

    def seconds(rows: int | slice) -> float:
        channels, demand_mbps = problem.channels[rows], problem.demand_mbps[rows]
        start = clock()
        allocate(
            channels,
            demand_mbps,
            method=method,
            precoder=link.precoder,
            max_power_w=link.max_power_w,
            bandwidth_mhz=link.bandwidth_mhz,
            noise_power_w=link.noise_power_w,
            margin_mbps=options.margin_mbps,
            work_limit=options.work_limit,
        )
        return clock() - start

    seconds(0)  # Loads the compiled code.
    single_s = _repeat(lambda turn: seconds(turn % samples), calls, FEWEST_CALLS)
    batch_s = _repeat(lambda _: seconds(slice(None)), BATCH_REPEATS, 1)
    times_s = {
        "call_us": np.median(single_s),
        "call_p99_us": np.percentile(single_s, 99),
        "batch_us": min(batch_s) / samples,
    }
    return {name: round(1e6 * float(value), 3) for name, value in times_s.items()}


def describe_machine() -> str:
    """What the times were measured on."""
    threads = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    return (
        f"{platform.system()} {platform.machine()}, Python {platform.python_version()}, "
        f"solver threads: {threads}"
    )


def _repeat(seconds: Callable[[int], float], most: int, fewest: int) -> list[float]:
    times_s: list[float] = []
    while len(times_s) < most and (len(times_s) < fewest or sum(times_s) < ALLOWANCE_S):
        times_s.append(seconds(len(times_s)))
    return times_s
