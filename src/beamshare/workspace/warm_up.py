"""Small problems that make Numba compile what a stage will need."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from beamshare.allocation import solve
from beamshare.link.budget import Link
from beamshare.link.problem import make_problem

Calls = list[Callable[[], object]]
CHANNELS = np.eye(4, dtype=np.complex128) + 0.1


def link_like(section: Any) -> dict[str, Any]:
    """Compiled code depends on whether there are feed limits and modes, not on their values."""
    feeds = None if section.max_feed_power_w is None else 50.0
    return {"max_feed_power_w": feeds, "modcods": section.modcods and "dvb-s2"}


def solver_calls(section: Any, precoder: str, methods: Iterable[Any]) -> Calls:
    """A call of each method, on a link like that of a section of params.yaml."""
    link = Link(precoder, **link_like(section))
    return [partial(solve, make_problem(CHANNELS[None], 1200.0, link), one) for one in methods]
