"""The map's shapes as SVG paths, on an equirectangular projection that is true at its middle."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull

from beamshare.arrays import Array, Indices
from beamshare.channel.geometry import turn
from beamshare.channel.terminals import Layout
from beamshare.planning.coast import coast_layers
from beamshare.planning.wording import degrees

WIDTH = 2000
"""In the SVG's units, of which whole ones are fine enough for any screen."""
_ASPECTS = (0.55, 1.0)  # The least and the greatest height, over the width.
_MARGIN, _RIM_POINTS, _KM_A_DEG = 1.05, 72, 111.0
_BEYOND = 200
_STEPS_DEG = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30)


class Map:
    """The ground around the terminals that are in reach, and around their beams' centres."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.rims = layout, list(_rims(layout))
        served = layout.beam >= 0
        ground = np.array([layout.lat_deg[served], layout.lon_deg[served]])
        low, high = ground.min(axis=1), ground.max(axis=1)
        # A beam near the limb is stretched far past its terminals, so only so much of it is shown.
        rims, reach = np.hstack(self.rims), np.clip(6 - 0.1 * (high - low), 1, 4)
        low = np.clip(rims.min(axis=1, initial=np.inf), low - reach, low)
        high = np.clip(rims.max(axis=1, initial=-np.inf), high, high + reach)
        self._middle = (low + high) / 2
        self._squeeze = math.cos(math.radians(min(abs(self._middle[0]), 70)))
        tall, wide = _MARGIN * np.maximum((high - low) * [1, self._squeeze], 0.5)
        self.height = round(WIDTH * np.clip(tall / wide, *_ASPECTS))
        self.font_size = 34 if len(self.rims) <= 30 else 26
        self._scale = min(WIDTH / wide, self.height / tall)

    def points(self, lat_deg: Any, lon_deg: Any) -> Indices:
        """Return [2, ...] x and y. What lies beyond the frame is drawn just outside it."""
        x = WIDTH / 2 + (lon_deg - self._middle[1]) * self._squeeze * self._scale
        y = self.height / 2 - (lat_deg - self._middle[0]) * self._scale
        x, y = np.clip(x, -_BEYOND, WIDTH + _BEYOND), np.clip(y, -_BEYOND, self.height + _BEYOND)
        return np.rint([x, y]).astype(int)

    def terminals(self, rows: Indices) -> Indices:
        return self.points(self.layout.lat_deg[rows], self.layout.lon_deg[rows])

    def beams(self) -> list[str]:
        """Each beam's -3 dB contour."""
        return [self._path([rim], "z") for rim in self.rims]

    def labels(self, beams: Indices) -> list[tuple[int, int, int]]:
        """Return (beam, x, y) for each beam whose name has room, given out in this order."""
        placed: list[tuple[int, int, int]] = []
        size, names = self.font_size, self.layout.beam_names
        half = [size * (min(len(name), 12) + 1) / 3 for name in names]
        for beam in beams.tolist():
            if not self.rims[beam].size:
                continue
            x, y = self.points(*np.median(self.rims[beam], axis=1)).tolist()
            y -= size  # Terminals gather at the centre.
            if all(
                abs(x - x0) > half[beam] + half[other] or abs(y - y0) > 1.2 * size
                for other, x0, y0 in placed
            ):
                placed.append((beam, x, y))
        return placed

    def coast(self) -> dict[str, str]:
        """Paths by layer, or none without the `maps` extra."""
        half_deg, speck_km = self.height / 2 / self._scale, 8 * _KM_A_DEG / self._scale
        layers = coast_layers(self._middle[0] - half_deg, self._middle[0] + half_deg, speck_km**2)
        return {
            name: self._path(
                (shape + np.array([[0], [lap]]) for shape in shapes for lap in (-360, 0, 360)),
                "" if name == "borders" else "z",
            )
            for name, shapes in layers.items()
        }

    def graticule(self) -> tuple[list[tuple[int, str]], ...]:
        """Return the parallels' y and the meridians' x, each with its label."""
        lines = []
        half_deg = np.array([self.height, WIDTH / self._squeeze]) / 2 / self._scale
        for axis, sides in enumerate(("NS", "EW")):
            middle, half = self._middle[axis], 0.94 * half_deg[axis]
            step = next((step for step in _STEPS_DEG if half < 4 * step), 60)
            angles = step * np.arange(np.ceil((middle - half) / step), (middle + half) / step)
            angles = angles[np.abs(angles) <= 90] if sides == "NS" else angles
            places = self.points(angles, angles)[1 - axis].tolist()
            lines.append([(at, degrees(a, sides)) for at, a in zip(places, angles, strict=True)])
        return tuple(lines)

    def _path(self, shapes: Iterable[Array], end: str) -> str:
        parts = []
        for shape in shapes:
            points = self.points(*shape)
            x, y = points = points[:, np.diff(points, prepend=-WIDTH).any(axis=0)]
            if not x.size or x.max() < 0 or x.min() > WIDTH or y.max() < 0 or y.min() > self.height:
                continue
            # Along the outside of the frame, only the corners are needed.
            outside = (points == -_BEYOND) | (points - _BEYOND == [[WIDTH], [self.height]])
            steps = np.diff(points)
            idle = outside[:, 1:-1] & (steps[:, :-1] == 0) & (steps[:, 1:] == 0)
            steps = np.diff(points[:, np.r_[True, ~idle.any(axis=0), True][: x.size]])
            moves = " ".join(map(str, steps.T.ravel().tolist()))
            parts.append(f"M{x[0]} {y[0]}l{moves or '0 0'}{end}".replace(" -", "-"))
        return "".join(parts)


def dots(points: Indices, spacing: int) -> str:
    """A path with a round cap at each of the [2, U] points, but only one in each small square."""
    first = np.unique((points[0] // spacing) * 2**16 + points[1] // spacing, return_index=True)[1]
    steps = np.diff(points[:, first], prepend=0).T.tolist()
    return "".join(f"m{x} {y}h0" for x, y in steps).replace(" -", "-")


def _rims(layout: Layout) -> Iterator[Array]:
    """Yield [2, points] of latitudes and longitudes where each beam is 3 dB below its peak."""
    if (grid := layout.grid) is not None:
        for gain_dbi in np.nan_to_num(grid.gain_dbi, nan=-np.inf):
            rows, columns = np.nonzero(gain_dbi > gain_dbi.max() - 3)
            inside = np.array([grid.lat_deg[rows], grid.lon_deg[columns]])
            yield (
                inside[:, ConvexHull(inside.T, qhull_options="QJ").vertices]
                if len(rows) > 3
                else inside
            )
        return
    assert layout.axes is not None
    radius_rad = math.radians(layout.scenario.aperture.beamwidth_deg) / 2
    circle = radius_rad * np.exp(2j * np.pi * np.arange(_RIM_POINTS) / _RIM_POINTS)
    for axis in layout.axes.T:
        rim = layout.satellite.onto_earth(turn(axis, circle.real, circle.imag))
        yield np.array(layout.satellite.ground(rim))
