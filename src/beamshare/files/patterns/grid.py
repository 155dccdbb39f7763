"""What every pattern must be, in any format: a full, regular grid of gains of a bounded size."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from beamshare.arrays import Array, Indices
from beamshare.errors import InputError
from beamshare.files.cells import listed
from beamshare.link.arguments import MAX_BEAMS

MAX_GRID_POINTS = 4_000_000
MAX_GAINS = 100_000_000
"""Beams times grid points."""

_MAX_GAIN_DBI = 100.0
_STEP_TOLERANCE = 0.03
"""How far a coordinate may lie from its place, in steps: enough for thirds printed as 0.33."""


@dataclass(frozen=True)
class Lattice:
    """A grid's rising axes, and the flat index on it of each point as the file lists them."""

    lat_deg: Array
    lon_deg: Array
    cell: Indices

    @classmethod
    def fit(cls, path: Path, lat_deg: Array, lon_deg: Array) -> Self:
        """Find the regular grid that the points [P] fill, in any order, each exactly once."""
        lat_axis, row = _axis(path, "latitude", 90, [lat_deg])
        # A grid across the 180th or the prime meridian is regular in only one of the conventions.
        with np.errstate(invalid="ignore"):
            conventions = [lon_deg, lon_deg % 360, (lon_deg + 180) % 360 - 180]
        lon_axis, column = _axis(path, "longitude", 360, conventions)
        lattice = cls(lat_axis, lon_axis, row * len(lon_axis) + column)
        cells, counts = np.unique(lattice.cell, return_counts=True)
        if counts.max() > 1:
            raise InputError(f"{path}: {lattice.place(cells[counts.argmax()])} is given twice")
        if len(cells) < len(lat_axis) * len(lon_axis):
            missing = np.count_nonzero(cells == np.arange(len(cells)))
            raise InputError(
                f"{path}: {lattice.place(missing)} is missing: the file is cut off, or its grid "
                "needs padding with NaN"
            )
        return lattice

    def arrange(self, values: Array) -> Array:
        """Put `values` [..., P] on the grid, as [..., A, B]."""
        grid = np.empty(values.shape)
        grid[..., self.cell] = values
        return grid.reshape(*values.shape[:-1], len(self.lat_deg), len(self.lon_deg))

    def matches(self, other: Self) -> bool:
        """Say whether two files have the same grid."""
        return all(
            mine.shape == theirs.shape
            and np.abs(mine - theirs).max() <= _STEP_TOLERANCE * (mine[1] - mine[0])
            for mine, theirs in [(self.lat_deg, other.lat_deg), (self.lon_deg, other.lon_deg)]
        )

    def place(self, cell: int | np.integer) -> str:
        """Name a grid point, for a message."""
        row, column = divmod(int(cell), len(self.lon_deg))
        return f"latitude {self.lat_deg[row]:g}, longitude {self.lon_deg[column]:g}"

    def __str__(self) -> str:
        return " by ".join(
            f"{len(axis)} {name} from {axis[0]:g} to {axis[-1]:g}"
            for name, axis in [("latitudes", self.lat_deg), ("longitudes", self.lon_deg)]
        )


def pick_beams(path: Path, numbers: Sequence[int], cluster: Sequence[int] | None) -> Sequence[int]:
    """Return the cluster's beam numbers, having checked them against the pattern's rising ones."""
    picked = numbers if cluster is None else cluster
    if not 1 <= len(picked) <= MAX_BEAMS:
        raise InputError(f"{path}: pattern.cluster must pick 1 to {MAX_BEAMS} of its beams")
    for number in picked:
        if number not in numbers:
            unbroken = numbers[-1] - numbers[0] == len(numbers) - 1
            held = f"{numbers[0]} to {numbers[-1]}" if unbroken else listed([*map(str, numbers)])
            raise InputError(f"{path}: pattern.cluster has beam {number}, but its beams are {held}")
    return picked


def check_size(path: Path, beams: int, points: int) -> None:
    """Refuse a pattern that is too large, before it is loaded."""
    if points > MAX_GRID_POINTS:
        raise InputError(
            f"{path}: {points:,} grid points are past the limit of {MAX_GRID_POINTS:,}"
        )
    if beams * points > MAX_GAINS:
        raise InputError(
            f"{path}: {beams:,} beams of {points:,} grid points are past the limit of "
            f"{MAX_GAINS:,} gains"
        )


def check_gains(label: str, lattice: Lattice, gain_dbi: Array) -> None:
    """Refuse one beam's gains [A, B] if there are none, or if they cannot be in dBi."""
    if not np.isfinite(gain_dbi).any():
        raise InputError(f"{label}: no gain is a finite number")
    peak = np.nanargmax(gain_dbi)
    if gain_dbi.flat[peak] > _MAX_GAIN_DBI:
        raise InputError(
            f"{label}: the gain at {lattice.place(peak)} is {gain_dbi.flat[peak]:g}; gains must be "
            f"in dBi, at most {_MAX_GAIN_DBI:g}, with NaN where there is no value"
        )


def _axis(path: Path, name: str, limit: float, readings: list[Array]) -> tuple[Array, Indices]:
    """Return the axis of the first of `readings` that is evenly spaced, and each point's index."""
    if (wrong := ~(np.abs(readings[0]) <= limit)).any():
        value = readings[0][wrong.argmax()]
        raise InputError(f"{path}: {name} {value:g} is not a number from -{limit} to {limit}")
    for reading in readings:
        values, index = np.unique(reading.round(6), return_inverse=True)
        if len(values) < 2:
            raise InputError(f"{path}: the file is cut off, or has only one {name}")
        axis, step = np.linspace(values[0], values[-1], len(values), retstep=True)
        if np.abs(values - axis).max() <= _STEP_TOLERANCE * step:
            return axis, index
    values = np.unique(readings[0].round(6))
    steps = np.diff(values)
    usual = np.quantile(steps, 0.5, method="lower")
    odd = np.abs(steps - usual).argmax()
    raise InputError(
        f"{path}: the grid is not regular: {name}s go from {values[odd]:g} to "
        f"{values[odd + 1]:g}, but elsewhere in steps of {usual:g}"
    )
