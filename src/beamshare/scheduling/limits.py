"""How large a period may be, and how many slots it needs. Reading it loads no compiled code."""

import math
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Channels, Indices
from beamshare.errors import InputError
from beamshare.link.arguments import MAX_USERS, as_numbers, show
from beamshare.link.diagnosis import value_fault

MAX_TERMINALS = 1_000_000
MAX_SLOTS = 1_000_000
MAX_ENTRIES = 25_000_000
"""Of beams · users, and of beams · slots. Each takes up to about 2 GB at this size."""

_FEWEST_SLOTS = 1000
_USUAL_TURNS, _FEWEST_TURNS = 30, 4  # On average, half of a user's last turn is more than it needs.


def as_terminals(name: str, channels: ArrayLike) -> Channels:
    """Return a copy of [N, U] channels as complex128, all finite."""
    array = as_numbers(name, channels, "fiuc")
    if array.ndim != 2 or array.size == 0:
        raise InputError(
            f"{name} must be a non-empty [beams, users] array, not of shape {list(array.shape)}"
        )
    beams, users = array.shape
    if beams > MAX_USERS:  # A slot has a place for each beam.
        raise InputError(
            f"channels have {beams:,} beams, and the limit is {MAX_USERS}; "
            "rows are beams and columns are users, so they may be transposed"
        )
    if users > (most := most_users(beams)):
        raise InputError(f"channels have {users:,} users; with {beams} beams the limit is {most:,}")
    with np.errstate(over="ignore"):
        array = np.array(array, np.complex128, order="C")
    if fault := value_fault(array):
        raise InputError(f"in {name}, {fault}")
    return array


def most_users(beams: int) -> int:
    """The most users in one period."""
    return min(MAX_TERMINALS, MAX_ENTRIES // beams)


def most_slots(beams: int) -> int:
    """The longest period that is planned."""
    return min(MAX_SLOTS, MAX_ENTRIES // beams)


def check_whole(name: str, value: Any, least: int, most: int) -> int:
    """Return `value` if it is a whole number within the bounds."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise InputError(
            f"{name} must be a whole number from {least} to {most:,}, not {show(value)}"
        )
    return int(value)


def default_slots(home_beam: Indices) -> int:
    """Enough slots for 30 turns a user in an average beam, and for 4 in the busiest."""
    crowds = _crowds(home_beam)
    slots = max(_FEWEST_SLOTS, _USUAL_TURNS * crowds.mean(), _FEWEST_TURNS * crowds.max())
    return 100 * math.ceil(slots / 100)


def slots_warning(home_beam: Indices, slots: int) -> str | None:
    """Warn if users will go short for want of turns, however little they ask for."""
    crowds = _crowds(home_beam)
    needed = max(crowds.max(), math.ceil(_FEWEST_TURNS * (crowds.mean() - 1)))
    if slots >= needed:
        return None
    return (
        f"too few slots ({slots:,}) for users who take turns, {crowds.max():,} of them in the "
        f"busiest beam: at least {needed:,} are needed, and {default_slots(home_beam):,} are better"
    )


def _crowds(home_beam: Indices) -> Indices:
    """How many users each beam has, if it has any."""
    counts = np.unique_counts(home_beam[home_beam >= 0]).counts
    return counts if len(counts) else np.ones(1, np.int64)
