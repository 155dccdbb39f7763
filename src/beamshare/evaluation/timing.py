"""Run times through the public `allocate`, so that checks and precoding are included."""

import platform
from collections.abc import Callable, Mapping
from dataclasses import asdict
from time import perf_counter

import numba
import numpy as np

from beamshare.allocation import Allocation, allocate
from beamshare.evaluation.metrics import Methods
from beamshare.evaluation.tables import Row
from beamshare.link.margins import MarginModel
from beamshare.link.problem import Problem
from beamshare.solvers.solution import SolverOptions

ROUNDS = 3
ALLOWANCE_S = 0.5
"""A measurement stops repeating after this long, so that a slow method cannot stall a stage."""

FEWEST_CALLS = 5


def time_methods(
    problem: Problem,
    methods: Methods,
    options: SolverOptions,
    calls: int,
    clock: Callable[[], float] = perf_counter,
    margin_models: Mapping[str, MarginModel] | None = None,
    batches: dict[str, Allocation] | None = None,
) -> dict[str, Row]:
    """Microseconds a sample, for `calls` single samples and for all of them as one batch.

    The methods take turns in rounds, so that a spell of load on the machine falls on them alike.
    A method that has an entry in `margin_models` runs with it. `batches` receives each
    method's result on the whole batch, which saves solving it once more.

    Returns:
        For each method `call_us` and `call_p99_us`, the median and 99th percentile of the single
        calls, and `batch_us`, the fastest batch divided by its samples.
    """
    samples, settings = len(problem.channels), asdict(problem.link) | asdict(options)

    def seconds(name: str, rows: int | slice) -> float:
        channels, demand_mbps = problem.channels[rows], problem.demand_mbps[rows]
        margin_model = (margin_models or {}).get(name)
        start = clock()
        result = allocate(
            channels, demand_mbps, methods[name], margin_model=margin_model, **settings
        )
        elapsed_s = clock() - start
        if batches is not None and isinstance(rows, slice):
            batches[name] = result
        return elapsed_s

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
