"""The table of schedulers. Reading it loads no compiled code."""

from typing import Any, NamedTuple


class Scheduler(NamedTuple):
    """A module with `run(period, seed, advance) -> Draft`, imported when it is first used."""

    module: str
    summary: str


SCHEDULERS = {
    name: Scheduler(f"beamshare.scheduling.rules.{name}", summary)
    for name, summary in {
        "priced": "each slot serves the group that is worth most, at prices set by the demands",
        "random": "each beam serves one of its users at random, as in the paper",
        "proportional_fair": "each beam serves the user who has had least for its channel",
        "admission": "each beam admits its cheapest users, and serves the one furthest behind",
        "semi_orthogonal": "admission, with each slot's users chosen for near-orthogonal channels",
    }.items()
}


def method_name(method: Any) -> str:
    """What a plan calls its scheduler: a name, or that of a user's function."""
    named = getattr(method, "func", method)  # A partial has no name of its own.
    return named if isinstance(named, str) else getattr(named, "__name__", type(named).__name__)
