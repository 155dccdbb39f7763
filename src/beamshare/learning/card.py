"""What a model file says about itself: its kind, its format version and its training conditions."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass

import numpy as np

from beamshare.errors import InputError
from beamshare.link.problem import Problem

FORMAT_VERSION = 1
TOLERANCE = 1e-3
"""Relative difference below which a demand, a budget or a bandwidth is the trained one."""


@dataclass(frozen=True)
class Conditions:
    """The one situation that an MLP was trained for."""

    beams: int
    users: int
    precoder: str
    demand_mbps: tuple[float, ...]
    max_power_w: float
    bandwidth_mhz: float

    def check_size(self, beams: int, users: int) -> None:
        if (beams, users) != (self.beams, self.users):
            raise InputError(
                f"this MLP was trained for {self.beams} beams and {self.users} users, not for "
                f"{beams} and {users}; use a solver or the graph model, which take any size"
            )

    def differences(self, problem: Problem) -> list[str]:
        """How a problem of the right size departs from these conditions."""
        link, found = problem.link, []
        if link.precoder != self.precoder:
            found.append(f"precoder {self.precoder} (given {link.precoder})")
        # Comparing the lists first spares a single call the cost of the arrays.
        if len(problem.demand_mbps) > 1 or problem.demand_mbps.tolist() != [[*self.demand_mbps]]:
            trained = np.array(self.demand_mbps)
            other = np.abs(problem.demand_mbps - trained) > TOLERANCE * trained
            if other.any():
                sample, user = np.unravel_index(other.argmax(), other.shape)
                asked = problem.demand_mbps[sample, user]
                found.append(f"demand {trained[user]:g} Mbps (given {asked:g})")
        for name, unit, own, given in (
            ("budget", "W", self.max_power_w, link.max_power_w),
            ("bandwidth", "MHz", self.bandwidth_mhz, link.bandwidth_mhz),
        ):
            if abs(given - own) > TOLERANCE * own:
                found.append(f"{name} {own:g} {unit} (given {given:g})")
        return found


def write_card(kind: str, conditions: Conditions | None) -> dict[str, str]:
    """The ONNX metadata of a model."""
    return {
        "beamshare.format_version": str(FORMAT_VERSION),
        "beamshare.kind": kind,
        "beamshare.conditions": json.dumps(conditions and asdict(conditions)),
        "beamshare.units": "channels over the noise amplitude; powers in W; rates in Mbps",
    }


def read_card(metadata: Mapping[str, str]) -> tuple[str, Conditions | None]:
    """The kind and the conditions in a model's ONNX metadata."""
    try:
        newer = int(metadata["beamshare.format_version"]) > FORMAT_VERSION
        if not newer:
            kind, values = metadata["beamshare.kind"], json.loads(metadata["beamshare.conditions"])
            if values is None:
                return kind, None
            return kind, Conditions(**{**values, "demand_mbps": tuple(values["demand_mbps"])})
    except (KeyError, TypeError, ValueError):
        raise InputError("this ONNX model was not written by beamshare") from None
    raise InputError("this model was written by a newer beamshare; upgrade to load it")
