"""The table of schedulers. Reading it loads no compiled code."""

from typing import NamedTuple


class Scheduler(NamedTuple):
    """A module with `run(period, seed, advance) -> Book`, imported when it is first used."""

    module: str
    summary: str


SCHEDULERS = {
    name: Scheduler(f"beamshare.scheduling.{name}", summary)
    for name, summary in {
        "priced": "each slot serves the group that is worth most, at prices set by the demands",
        "random": "each beam serves one of its users at random, as in the paper",
        "proportional_fair": "each beam serves the user who has had least for its channel",
        "admission": "each beam admits its cheapest users, and serves the one furthest behind",
        "semi_orthogonal": "admission, with each slot's users chosen for near-orthogonal channels",
    }.items()
}
