"""A measured pattern as the scenario's antenna."""

import numpy as np

from beamshare.arrays import Array, Channels, Indices, Mask
from beamshare.channel.coverage import covered_squares
from beamshare.channel.geometry import MIN_ELEVATION_DEG, Satellite, Sight
from beamshare.channel.grid import GainGrid, bilinear
from beamshare.errors import InputError


class GriddedBeams:
    """A measured pattern between its grid points.

    Amplitudes are interpolated, not decibels, which bend sharply near a null. The phase is that of
    the interpolated complex field, so it wraps. A beam sends nothing to a point that has no value.
    """

    def __init__(self, grid: GainGrid) -> None:
        self.beam_names = grid.beam_names
        self._first_deg = np.array([grid.lat_deg[0], grid.lon_deg[0]])
        self._last_index = np.array(grid.gain_dbi.shape[1:]) - 1
        last_deg = np.array([grid.lat_deg[-1], grid.lon_deg[-1]])
        self._step_deg = (last_deg - self._first_deg) / self._last_index
        self._amplitude = np.nan_to_num(10 ** (grid.gain_dbi / 20), copy=False)
        self._complex_field = None
        if grid.phase_deg is not None:
            phase_rad = np.radians(np.nan_to_num(grid.phase_deg))
            self._complex_field = self._amplitude * np.exp(1j * phase_rad)

    def field(self, sight: Sight) -> Channels:
        """Return [N, ...] square roots of each beam's gain, with its phase; zero off the grid."""
        row = (sight.lat_deg - self._first_deg[0]) / self._step_deg[0]
        column = (sight.lon_deg - self._first_deg[1]) / self._step_deg[1]
        nearest = np.clip(row, 0, self._last_index[0]), np.clip(column, 0, self._last_index[1])
        on_grid = np.abs(row - nearest[0]) + np.abs(column - nearest[1]) < 1e-6
        amplitude = bilinear(self._amplitude, *nearest) * on_grid
        if self._complex_field is None:
            return amplitude
        return amplitude * np.exp(1j * np.angle(bilinear(self._complex_field, *nearest)))


class MeasuredAntenna(GriddedBeams):
    """Gridded beams whose users are uniform over the ground where their beam is the strongest."""

    def __init__(self, satellite: Satellite, grid: GainGrid, min_gain_dbi: float) -> None:
        super().__init__(grid)
        elevation_deg = satellite.sight(grid.lat_deg[:, None], grid.lon_deg).elevation_deg
        visible = elevation_deg >= MIN_ELEVATION_DEG
        areas = []
        for beam, gain_dbi in enumerate(grid.gain_dbi):
            usable = visible & ~np.isnan(gain_dbi)
            areas.append(covered_squares(self._amplitude, beam, 10 ** (min_gain_dbi / 20), usable))
            if not areas[-1].size:
                cause = _why_empty(gain_dbi, visible, min_gain_dbi)
                raise InputError(f"{grid.source}: beam {self.beam_names[beam]} {cause}")
        self._squares = np.hstack(areas)
        self._last_square = np.cumsum([area.shape[1] for area in areas]) - 1
        # Beam n's squares divide the interval from n to n + 1 in proportion to their areas.
        self._shares = np.hstack([n + self._cumulative_share(a) for n, a in enumerate(areas)])

    def drop(self, beam: Indices, uniform: Array) -> tuple[Array, Array]:
        """Turn `uniform` [3, ...] on (0, 1) into latitudes and longitudes in each `beam` [...]."""
        square = np.searchsorted(self._shares, beam + uniform[2], side="right")
        row, column, side = self._squares[:, np.minimum(square, self._last_square[beam])]
        return self._degrees(row + side * uniform[0], column + side * uniform[1])

    def outline(self) -> tuple[Array, Array]:
        """Return latitudes and longitudes of points that span the users."""
        origin, side = self._squares[:2], self._squares[2]
        return self._degrees(*np.hstack([origin, origin + side]))

    def _degrees(self, row: Array, column: Array) -> tuple[Array, Array]:
        first, step = self._first_deg, self._step_deg
        return first[0] + step[0] * row, first[1] + step[1] * column

    def _cumulative_share(self, squares: Array) -> Array:
        row, column, side = squares
        lat_deg, _ = self._degrees(row + side / 2, column)
        area = np.cumsum(side**2 * np.cos(np.radians(lat_deg)))
        return area / area[-1]


def _why_empty(gain_dbi: Array, visible: Mask, min_gain_dbi: float) -> str:
    strong = gain_dbi > min_gain_dbi
    if not strong.any():
        peak_dbi = np.nanmax(gain_dbi, initial=-np.inf)
        return f"peaks at {peak_dbi:.1f} dBi, not above pattern.min_gain_dbi {min_gain_dbi:g}"
    if not (strong & visible).any():
        return (
            f"misses the part of the Earth that sees the satellite at {MIN_ELEVATION_DEG:g}° of "
            "elevation or more: check satellite_lon_deg, and that latitudes come before longitudes"
        )
    return (
        f"is nowhere both the strongest and above pattern.min_gain_dbi {min_gain_dbi:g}, "
        "between four grid points that have values: lower the level or change pattern.cluster"
    )
