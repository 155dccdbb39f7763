"""From terminals' positions to beams and channels, with the scenario's antenna and link budget."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array, Channels, Indices
from beamshare.channel.aperture import ApertureAntenna, aperture_field, nearest_centres
from beamshare.channel.geometry import Satellite, Sight, angles_from, turn
from beamshare.channel.grid import GainGrid
from beamshare.channel.link_budget import cloud_factor, path_amplitude
from beamshare.channel.measured import GriddedBeams
from beamshare.channel.mismatch import Given, antenna_warnings, centred
from beamshare.channel.scenario import Scenario, scenario_with
from beamshare.errors import InputError, warn
from beamshare.setting import WITH_GIVEN_NOISE

MAX_ENTRIES = 2**28
"""Beams times terminals in one matrix, which takes 2 GiB: four million terminals in 64 beams."""

LATTICE = ("spacing_beamwidths", "centre_lat_deg", "centre_lon_deg")
"""The settings that only place a lattice of beams."""

_BLOCK_ENTRIES = 2**16


def terminal_channels(
    lat_deg: ArrayLike, lon_deg: ArrayLike, beam: ArrayLike | None = None, **scenario: Any
) -> Channels:
    """Return the channels [N, U] of U terminals, divided by the noise amplitude, in 1/√W.

    H[n, u] = λ·√(G_R·G_nu) / (4π·d_u·σ), where G_nu is beam n's gain towards terminal u. It is
    real, as a terminal's own phase changes no rate. One below the horizon gets zeros and a warning.

    Args:
        lat_deg: [U] degrees north.
        lon_deg: [U] degrees east.
        beam: [U] numbers or names. Each beam points at its terminals' mean direction, and the rows
            are in the labels' rising order. With None, the scenario's hexagonal lattice is laid
            over the terminals, and the rows are the beams that have any, from its centre outwards.
        **scenario: values in place of the default scenario's: `satellite_lon_deg`, `altitude_km`,
            `frequency_ghz` and `cloud`; the dish's `diameter_m` (a number or [U]), `efficiency`
            and `noise_dbw`; the beams' `peak_gain_dbi` and `beamwidth_deg`; the lattice's
            `spacing_beamwidths`, `centre_lat_deg` and `centre_lon_deg`. `beams` (7, 19, 37 or 61)
            takes exactly the scenario's beams, wherever the terminals are.
    """
    diameter_m = scenario.pop("diameter_m") if np.ndim(scenario.get("diameter_m", 0)) else None
    settings, fixed = scenario_with(**scenario), "beams" in scenario
    layout = Layout(
        settings, lat_deg, lon_deg, beam, diameter_m=diameter_m, fixed=fixed, given=scenario
    )
    if beam is not None and (unused := [name for name in LATTICE if name in scenario]):
        layout.warnings.append(
            f"{unused[0]} has no use beside `beam`, whose labels point the beams"
        )
    for warning in layout.warnings:
        warn("", warning, 2)
    if hidden := np.count_nonzero(layout.beam < 0):
        warn(
            "out of sight",
            f"{hidden:,} of {len(layout.beam):,} terminals cannot see a satellite at "
            f"satellite_lon_deg {settings.satellite_lon_deg:g}, so their channels are zero",
            2,
        )
    channels = layout.channels()
    if "noise_dbw" in scenario:
        WITH_GIVEN_NOISE[id(channels)] = channels
    return channels


class Layout:
    """Beams over U terminals. The channels of any of them follow on request, all on these beams.

    The beams are those of `grid` if there is one, else those that `beam` labels, else the
    scenario's own if `fixed`, and else the lattice's. The scenario's rain is random, so left out.

    Attributes:
        beam_names: [N].
        beam: [U] each terminal's beam: the labelled one, else the strongest. It is -1 for a
            terminal below the horizon or outside the pattern.
        elevation_deg: [U] of the satellite; negative below the horizon.
        axes: [3, N] unit vectors from the satellite along the beams. None with `grid`.
        scenario: with the lattice's centre where it was laid.
        warnings: of the scenario's settings that do not fit those that are `given`.
    """

    def __init__(
        self,
        scenario: Scenario,
        lat_deg: ArrayLike,
        lon_deg: ArrayLike,
        beam: ArrayLike | None = None,
        *,
        diameter_m: ArrayLike | None = None,
        grid: GainGrid | None = None,
        fixed: bool = False,
        given: Given = None,
    ) -> None:
        self.scenario, self.grid = scenario, grid
        self.warnings = [] if grid else list(antenna_warnings(scenario, given))
        self.satellite = Satellite(scenario.satellite_lon_deg, scenario.altitude_km)
        self.lat_deg = _column("lat_deg", lat_deg, -90, 90)
        count = len(self.lat_deg)
        middle_deg = self.satellite.lon_deg if grid is None else grid.lon_deg.mean()
        lon_deg = _column("lon_deg", lon_deg, -360, 360, count)
        self.lon_deg = lon_deg - 360 * np.round((lon_deg - middle_deg) / 360)
        self._dish = np.ones(count)
        if diameter_m is not None:
            diameter_m = _column("diameter_m", diameter_m, 0.001, 100, count)
            self._dish = diameter_m / scenario.terminal.diameter_m

        sight = self.satellite.sight(self.lat_deg, self.lon_deg)
        self.elevation_deg = sight.elevation_deg
        seen = np.flatnonzero(sight.elevation_deg > 0)
        if not seen.size:
            raise InputError(
                f"no terminal can see a satellite at satellite_lon_deg {self.satellite.lon_deg:g}"
            )
        self.beam = np.full(count, -1)
        self.axes: Array | None = None
        self._field: Callable[[Sight], Channels]
        if grid is not None:
            self.beam_names, self._field = grid.beam_names, GriddedBeams(grid).field
            self._join_strongest(seen)
        elif fixed:
            if beam is not None:
                raise InputError("give each terminal's beam or the number of beams, not both")
            self._point(ApertureAntenna(self.satellite, scenario.aperture, scenario.beams).axes)
            self._join_strongest(seen)
        elif beam is None:
            self.scenario, moved = centred(scenario, given)
            self.warnings += moved
            self._lay_lattice(seen, sight.direction[:, seen])
        else:
            self._point_at_means(seen, sight.direction[:, seen], _labels(beam, count)[seen])

    def channels(self, terminals: Indices | None = None) -> Channels:
        """Return [N, terminals], by default for all. It is complex if the pattern has phases."""
        rows = np.arange(len(self.beam)) if terminals is None else terminals
        beams, scenario = len(self.beam_names), self.scenario
        if beams * len(rows) > MAX_ENTRIES:
            raise InputError(
                f"{len(rows):,} terminals in {beams:,} beams are past the limit of "
                f"{MAX_ENTRIES:,} channel entries; take wider beams, or part of the terminals"
            )
        phased = self.grid is not None and self.grid.phase_deg is not None
        channels = np.zeros((beams, len(rows)), complex if phased else float)
        for places in self._blocks(np.flatnonzero(self.beam[rows] >= 0)):
            sight = self._sight(rows[places])
            amplitude = path_amplitude(scenario.terminal, scenario.frequency_ghz, sight.range_km)
            amplitude *= self._dish[rows[places]] * cloud_factor(scenario, sight)
            channels[:, places] = self._field(sight) * amplitude
        return channels

    def _point(self, axes: Array, names: Any = None) -> None:
        self.axes, self._field = axes, partial(aperture_field, self.scenario.aperture, axes)
        self.beam_names = tuple(map(str, range(1, axes.shape[1] + 1) if names is None else names))

    def _lay_lattice(self, seen: Indices, direction: Array) -> None:
        aperture = self.scenario.aperture
        boresight = self.satellite.sight(aperture.centre_lat_deg, aperture.centre_lon_deg).direction
        spacing_rad = np.radians(aperture.beamwidth_deg * aperture.spacing_beamwidths)
        east, north = angles_from(boresight, direction)
        centres, self.beam[seen] = nearest_centres((east + 1j * north) / spacing_rad)
        self._point(turn(boresight, spacing_rad * centres.real, spacing_rad * centres.imag))

    def _point_at_means(self, seen: Indices, direction: Array, labels: Any) -> None:
        names, which = np.unique(labels, return_inverse=True)
        if names.dtype.kind == "U":
            order = sorted(range(len(names)), key=lambda n: _in_counting_order(names[n]))
            names, which = names[order], np.argsort(order)[which]
        else:
            names = np.array([int(name) if name == int(name) else name for name in names], object)
        self.beam[seen] = which
        total = np.array([np.bincount(which, component) for component in direction])
        self._point(total / np.linalg.norm(total, axis=0), names)

    def _join_strongest(self, seen: Indices) -> None:
        for rows in self._blocks(seen):
            amplitude = np.abs(self._field(self._sight(rows)))
            self.beam[rows] = np.where(amplitude.any(axis=0), amplitude.argmax(axis=0), -1)

    def _sight(self, rows: Indices) -> Sight:
        return self.satellite.sight(self.lat_deg[rows], self.lon_deg[rows])

    def _blocks(self, rows: Indices) -> Iterator[Indices]:
        step = max(1, _BLOCK_ENTRIES // len(self.beam_names))
        return (rows[start : start + step] for start in range(0, len(rows), step))


def _column(name: str, given: Any, low: float, high: float, count: int | None = None) -> Array:
    values = np.atleast_1d(given)
    if values.dtype.kind not in "iuf":
        raise InputError(f"{name} must be real numbers, not {values.dtype.name}")
    _check_shape(name, values, count)
    if (wrong := ~((low <= values) & (values <= high))).any():
        raise InputError(
            f"{name} must be from {low:g} to {high:g}, but is {values[wrong][0]:g} for terminal "
            f"{wrong.argmax()}"
        )
    return values.astype(float)


def _labels(beam: ArrayLike, count: int) -> Any:
    labels = np.atleast_1d(beam)
    _check_shape("beam", labels, count)
    if labels.dtype.kind in "iuf":
        missing = ~np.isfinite(labels)
    else:
        missing = np.array([label is None or label != label for label in labels.tolist()])
        labels = np.array(list(map(str, labels.tolist())))
    if missing.any():
        raise InputError(f"beam is missing for terminal {missing.argmax()}")
    return labels


def _check_shape(name: str, values: Any, count: int | None) -> None:
    if values.ndim != 1 or not values.size or count not in (None, len(values)):
        raise InputError(
            f"{name} must have a value for each terminal, [{count or 'U'}], not the shape "
            f"{list(values.shape)}"
        )


def _in_counting_order(name: str) -> list[Any]:
    """Sort "B9" before "B10"."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d{1,18})", name))]
