"""Beam gains on a regular grid of latitudes and longitudes."""

from dataclasses import dataclass

import numpy as np

from beamshare.arrays import Array, Channels


@dataclass(frozen=True)
class Footprint:
    """Gains [N, A, B] at A rising, evenly spaced latitudes and B such longitudes; NaN: no value."""

    lat_deg: Array
    lon_deg: Array
    gain_dbi: Array
    beam_names: tuple[str, ...]


@dataclass(frozen=True)
class GainGrid(Footprint):
    """A measured pattern: gains, with phases [N, A, B] if it has them, and a label for errors."""

    phase_deg: Array | None = None
    source: str = "the pattern"


def bilinear(values: Channels, row: Array, column: Array) -> Channels:
    """Interpolate `values` [N, A, B] at fractional indices [...] on the grid; gives [N, ...]."""
    i = np.clip(row.astype(np.int64), 0, values.shape[1] - 2)
    j = np.clip(column.astype(np.int64), 0, values.shape[2] - 2)
    north, east = row - i, column - j
    south_edge = values[:, i, j] * (1 - east) + values[:, i, j + 1] * east
    north_edge = values[:, i + 1, j] * (1 - east) + values[:, i + 1, j + 1] * east
    return south_edge * (1 - north) + north_edge * north
