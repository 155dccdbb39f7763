"""Compile the solvers that later stages need. `make run` does this beside the first stages."""

import os
from pathlib import Path

import numpy as np

from beamshare.allocation import solve
from beamshare.link.budget import Link
from beamshare.link.problem import make_problem
from beamshare.solvers.pareto import WeightedSum
from beamshare.solvers.solution import Allocator
from beamshare.solvers.table import SOLVERS
from beamshare.workspace.folder import Workspace

_CHANNELS = np.eye(4, dtype=np.complex128)[None] + 0.1


def main(root: Path, arguments: list[str]) -> None:
    """Solve one small problem with each method, roughly in the order that the stages use them."""
    settings = Workspace.open(root).settings
    link, real, parent = settings.link, settings.real_link, os.getppid()
    every: list[str | Allocator] = [*SOLVERS, WeightedSum(0.5)]
    for payload, precoder, methods in (
        (link, "mrt", ["greedy", "equal_guarded"]),
        (real, real.precoder, [real.method, "jointopt"]),
        (link, "mrt", every),
    ):
        # Compiled code depends on whether there are feed limits and modes, not on their values.
        feeds = None if payload.max_feed_power_w is None else 50.0
        like = Link(precoder, max_feed_power_w=feeds, modcods=payload.modcods and "dvb-s2")
        for method in methods:
            if os.getppid() != parent:  # The run has ended.
                return
            solve(make_problem(_CHANNELS, 1200.0, like), method)
