"""Run times through the public `allocate`, so that checks and precoding are included."""

import platform
from collections.abc import Callable, Mapping
from dataclasses import asdict
from functools import partial
from time import perf_counter

import numba
import numpy as np

from beamshare.allocation import Allocation, allocate
from beamshare.evaluation.tables import Row
from beamshare.link.problem import Problem
from beamshare.solvers.solution import Allocator, SolverOptions

ROUNDS = 3
ALLOWANCE_S = 0.5
"""A measurement stops repeating after this long, so that a slow method cannot stall a stage."""

FEWEST_CALLS = 5


def time_methods(
    problem: Problem,
    methods: Mapping[str, str | Allocator],
    options: SolverOptions,
    calls: int,
    clock: Callable[[], float] = perf_counter,
    batches: dict[str, Allocation] | None = None,
) -> dict[str, Row]:
    """`time_calls` of `allocate`. `batches` receives each method's result on the whole batch."""
    settings = asdict(problem.link) | asdict(options)

    def plan(name: str, rows: int | slice) -> None:
        channels, demand_mbps = problem.channels[rows], problem.demand_mbps[rows]
        result = allocate(channels, demand_mbps, methods[name], **settings)
        if batches is not None and isinstance(rows, slice):
            batches[name] = result

    plans = {name: partial(plan, name) for name in methods}
    return time_calls(plans, len(problem.channels), calls, clock)


def time_calls(
    methods: Mapping[str, Callable[[int | slice], object]],
    samples: int,
    calls: int,
    clock: Callable[[], float] = perf_counter,
) -> dict[str, Row]:
    """Microseconds a sample, for `calls` single samples and for all of them as one batch.

    A method is called with the rows to plan for. The methods take turns in rounds, so that a spell
    of load on the machine falls on them alike.

    Returns:
        For each method `call_us` and `call_p99_us`, the median and 99th percentile of the single
        calls, and `batch_us`, the fastest batch divided by its samples.
    """

    def seconds(name: str, rows: int | slice) -> float:
        start = clock()
        methods[name](rows)
        return clock() - start

    single_s: dict[str, list[float]] = {name: [] for name in methods}
    batch_s: dict[str, list[float]] = {name: [] for name in methods}
    for turns in np.array_split(np.arange(calls), ROUNDS):
        for name in methods:
            seconds(name, 0)  # Loads the method's code, or brings it back into the caches.
            for turn in turns.tolist():
                if turn < FEWEST_CALLS or sum(single_s[name]) < ALLOWANCE_S:
                    single_s[name].append(seconds(name, turn % samples))
            if sum(batch_s[name]) < ALLOWANCE_S:
                batch_s[name].append(seconds(name, slice(None)))
    return {
        name: {
            "call_us": _microseconds(np.median(single_s[name])),
            "call_p99_us": _microseconds(np.percentile(single_s[name], 99)),
            "batch_us": _microseconds(min(batch_s[name]) / samples),
        }
        for name in methods
    }


def describe_machine() -> str:
    """What the times were measured on."""
    threads = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    return (
        f"{platform.system()} {platform.machine()}, Python {platform.python_version()}, "
        f"solver threads: {threads}"
    )


def _microseconds(seconds: float | np.floating) -> float:
    return round(1e6 * float(seconds), 3)
