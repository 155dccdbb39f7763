"""Compile the solvers that later stages need. `make run` does this beside the first stages."""

import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from beamshare.allocation import solve
from beamshare.link.budget import Link
from beamshare.link.problem import make_problem
from beamshare.scheduling.call import schedule
from beamshare.scheduling.table import SCHEDULERS
from beamshare.solvers.pareto import WeightedSum
from beamshare.solvers.solution import Allocator
from beamshare.solvers.table import SOLVERS
from beamshare.workspace.folder import Workspace
from beamshare.workspace.settings import Settings

_CHANNELS = np.eye(4, dtype=np.complex128)[None] + 0.1


def main(root: Path, arguments: list[str]) -> None:
    """Solve one small problem with each method, roughly in the order that the stages use them."""
    settings = Workspace.open(root).settings
    parent = os.getppid()
    for call in _calls(settings):
        if os.getppid() != parent:  # The run has ended.
            return
        call()


def _calls(settings: Settings) -> Iterator[Callable[[], object]]:
    link, real = settings.link, settings.real_link
    every: list[str | Allocator] = [*SOLVERS, WeightedSum(0.5)]
    for payload, precoder, methods in (
        (link, "mrt", ["greedy", "equal_guarded"]),
        (real, real.precoder, [real.method, "jointopt"]),
        (link, "mrt", every),
    ):
        problem = make_problem(_CHANNELS, 1200.0, Link(precoder, **_like(payload)))
        yield from (partial(solve, problem, method) for method in methods)
    like = _like(settings.schedule)
    for name in SCHEDULERS:
        yield partial(schedule, np.hstack([_CHANNELS[0]] * 2), 100.0, 8, name, **like)


def _like(payload: Any) -> dict[str, Any]:
    """Compiled code depends on whether there are feed limits and modes, not on their values."""
    feeds = None if payload.max_feed_power_w is None else 50.0
    return {"max_feed_power_w": feeds, "modcods": payload.modcods and "dvb-s2"}
