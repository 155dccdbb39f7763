"""What a model file says about itself: its kind, its format version and its training conditions."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from beamshare.arrays import Channels
from beamshare.errors import InputError
from beamshare.link.budget import Link
from beamshare.link.problem import Problem
from beamshare.setting import settings_of

FORMAT_VERSION = 1
TOLERANCE = 1e-3
"""Relative difference below which a demand or a setting of the link is the trained one."""
FOREIGN = "this ONNX model was not written by beamshare"
_ON_EVERY_CARD = {"precoder", "demand_mbps", "max_power_w", "bandwidth_mhz"}
_LEVEL_SAMPLES = 100
_LEVEL_SPREAD_DB = 10.0


@dataclass(frozen=True)
class _Case:
    """The fields that come before the link's."""

    beams: int
    users: int
    precoder: str = ""
    demand_mbps: tuple[float, ...] = ()


@dataclass(frozen=True)
class Conditions(Link, _Case):
    """What an allocator was trained for. The graph network has no one precoder or demand.

    Attributes:
        noise_power_w: that of the user's channel file; 1 for channels that come divided by it.
        roll_off: 0.05 on a card that has none.
        level_db: the mean power of the training channels' entries, over that noise.
    """

    noise_power_w: float = 1.0
    roll_off: float = 0.05
    level_db: float = 0.0

    def __post_init__(self) -> None:
        """A card holds what it was given. Its link is checked when it is used."""

    @classmethod
    def read(cls, values: Any) -> "Conditions":
        """From the card's JSON."""
        try:
            if not values.keys() >= _ON_EVERY_CARD:
                raise TypeError
            return cls(**{name: as_tuples(value) for name, value in values.items()})
        except (AttributeError, TypeError):
            raise InputError(FOREIGN) from None

    @property
    def link_keywords(self) -> dict[str, Any]:
        """The link, as keywords of `allocate`."""
        values = {name: getattr(self, name) for name in settings_of(Link)}
        return {name: value for name, value in values.items() if value != ""}

    def check_size(self, beams: int, users: int) -> None:
        if (beams, users) != (self.beams, self.users):
            raise InputError(
                f"this MLP was trained for {self.beams} beams and {self.users} users, not for "
                f"{beams} and {users}; use a solver or the graph model, which take any size"
            )

    def differences(self, problem: Problem) -> list[str]:
        """How a problem of the right size departs from these conditions."""
        found = link_differences(self, problem.link)
        # Comparing the lists first spares a single call the cost of the arrays.
        if len(problem.demand_mbps) > 1 or problem.demand_mbps.tolist() != [[*self.demand_mbps]]:
            trained = np.array(self.demand_mbps)
            other = np.abs(problem.demand_mbps - trained) > TOLERANCE * trained
            if other.any():
                sample, user = np.unravel_index(other.argmax(), other.shape)
                asked = problem.demand_mbps[sample, user]
                found.append(f"demand {trained[user]:g} Mbps (given {asked:g})")
        return found

    def noise_was_forgotten(self, problem: Problem) -> bool:
        """Whether the channels have the level of the training file's, but came without a noise."""
        if problem.link.noise_power_w != 1.0 or self.noise_power_w == 1.0:
            return False
        off_db = level_db(problem.channels) - self.level_db
        noise_db = 10 * np.log10(self.noise_power_w)
        return abs(off_db) > max(_LEVEL_SPREAD_DB, abs(off_db - noise_db))


def link_differences(trained: Any, link: Link, tolerance: float = TOLERANCE) -> list[str]:
    """How a link departs, its noise aside, from anything that has the same fields."""
    found = []
    for name, one in settings_of(Link).items():
        own, given = getattr(trained, name), getattr(link, name)
        if own != given and name != "noise_power_w" and not _close(own, given, tolerance):
            found.append(f"{one.called} {_show(own, one.unit)} (given {_show(given, '')})")
    return found


def level_db(channels: Channels) -> float:
    """The mean power of the first samples' entries."""
    return float(10 * np.log10(np.mean(np.abs(channels[:_LEVEL_SAMPLES]) ** 2) + 1e-300))


def as_tuples(value: Any) -> Any:
    """A value from JSON, with tuples for its lists."""
    return tuple(map(as_tuples, value)) if isinstance(value, list) else value


def write_card(kind: str, conditions: Any) -> dict[str, str]:
    """The ONNX metadata of a model. `conditions` is a dataclass that JSON can hold, or None."""
    return {
        "beamshare.format_version": str(FORMAT_VERSION),
        "beamshare.kind": kind,
        "beamshare.conditions": json.dumps(conditions and asdict(conditions)),
        "beamshare.units": "channels over the noise amplitude; powers in W; rates in Mbps",
    }


def read_card(metadata: Mapping[str, str]) -> tuple[str, Any]:
    """The kind in a model's ONNX metadata, and its conditions as JSON gives them."""
    try:
        if int(metadata["beamshare.format_version"]) <= FORMAT_VERSION:
            return metadata["beamshare.kind"], json.loads(metadata["beamshare.conditions"])
    except (KeyError, ValueError):
        raise InputError(FOREIGN) from None
    raise InputError("this model was written by a newer beamshare; upgrade to load it")


def _close(own: Any, given: Any, tolerance: float) -> bool:
    try:
        return bool(np.allclose(given, own, rtol=tolerance, atol=0.0))
    except (TypeError, ValueError):  # None, a name, a table of modes, or lists of two lengths.
        return False


def _show(value: Any, unit: str) -> str:
    if value is None or isinstance(value, str):
        return value or "none"
    if isinstance(value, tuple) and isinstance(value[0], tuple):
        return f"from a table of {len(value)}"
    return "/".join(f"{number:g}" for number in np.atleast_1d(value)) + unit
