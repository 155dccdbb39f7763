"""The default antenna: beams of a circular aperture on a hexagonal lattice."""

import numpy as np
from scipy.special import j1

from beamshare.arrays import Array, Channels, Indices
from beamshare.channel.geometry import MIN_ELEVATION_DEG, Satellite, Sight, turn
from beamshare.channel.scenario import HEXAGONAL_BEAMS, Aperture
from beamshare.errors import InputError

HALF_POWER_U = 1.616339948310703
"""The root of (2·J1(u)/u)² = 1/2."""

_RIM_POINTS = 360


def aperture_size(beamwidth_deg: float) -> float:
    """Return the ka whose power halves at half of `beamwidth_deg`. Its gain is at most (ka)²."""
    return HALF_POWER_U / np.sin(np.radians(beamwidth_deg) / 2)


def aperture_amplitude(sin_angle: Array, beamwidth_deg: float) -> Array:
    """Return |2·J1(u)/u| with u = ka·sin(angle), the pattern of 3GPP TR 38.811 §6.4.1."""
    u = np.maximum(aperture_size(beamwidth_deg) * sin_angle, 1e-12)
    return np.abs(2 * j1(u) / u)


def aperture_field(aperture: Aperture, axes: Array, sight: Sight) -> Array:
    """Return [N, ...] square roots of the gains of beams along the unit vectors `axes` [3, N]."""
    cosine = sum(map(np.multiply.outer, axes, sight.direction))
    sine = np.sqrt(1 - np.clip(cosine, 0, 1) ** 2)
    return 10 ** (aperture.peak_gain_dbi / 20) * aperture_amplitude(sine, aperture.beamwidth_deg)


def hexagonal_layout(beams: int) -> Array:
    """Return [N] beam centres as east + 1j·north, in spacings.

    The centre comes first, then each ring, anticlockwise from the east.
    """
    corners = np.exp(1j * np.pi / 3 * np.arange(8))
    rings = [
        ring * corners[side] + step * corners[side + 2]
        for ring in range(1, HEXAGONAL_BEAMS.index(beams) + 2)
        for side in range(6)
        for step in range(ring)
    ]
    return np.array([0, *rings])


def nearest_centres(points: Channels) -> tuple[Channels, Indices]:
    """Lay the lattice of `hexagonal_layout`, without end, over `points` [U] in its units.

    Returns:
        The [N] centres that are nearest to any point, in that layout's order, and each point's.
    """
    slant = np.exp(1j * np.pi / 3)
    rows = points.imag / slant.imag
    corner = np.floor(points.real - rows / 2) + 1j * np.floor(rows)
    cells = corner + np.array([0, 1, 1j, 1 + 1j])[:, None]  # Steps east + 1j·steps along `slant`.
    nearest = np.abs(cells.real + slant * cells.imag - points).argmin(axis=0)
    cells, which = np.unique(cells[nearest, np.arange(len(points))], return_inverse=True)
    centres = cells.real + slant * cells.imag
    ring = np.abs([cells.real, cells.imag, cells.real + cells.imag]).max(axis=0)
    order = np.lexsort([np.angle(centres) % (2 * np.pi), ring])
    return centres[order], np.argsort(order)[which]


class ApertureAntenna:
    """A hexagonal layout whose users are uniform over discs in the satellite's angular plane."""

    def __init__(self, satellite: Satellite, aperture: Aperture, beams: int) -> None:
        self.beam_names = tuple(str(number) for number in range(1, beams + 1))
        self._satellite = satellite
        self._aperture = aperture
        spacing_rad = np.radians(aperture.beamwidth_deg * aperture.spacing_beamwidths)
        self._centres_rad = spacing_rad * hexagonal_layout(beams)
        self._radius_rad = spacing_rad * aperture.drop_radius_spacings
        centre = satellite.sight(aperture.centre_lat_deg, aperture.centre_lon_deg)
        if centre.elevation_deg < 0:
            raise InputError(
                f"beam 1 misses the Earth: aperture.centre_lat_deg {aperture.centre_lat_deg:g} and "
                f"centre_lon_deg {aperture.centre_lon_deg:g} are below the horizon of a satellite "
                f"at satellite_lon_deg {satellite.lon_deg:g}"
            )
        self._boresight = centre.direction
        self.axes = turn(self._boresight, self._centres_rad.real, self._centres_rad.imag)
        self._check_layout()

    def drop(self, beam: Indices, uniform: Array) -> tuple[Array, Array]:
        """Turn `uniform` [3, ...] on (0, 1) into latitudes and longitudes in each `beam` [...]."""
        offset = self._radius_rad * np.sqrt(uniform[0]) * np.exp(2j * np.pi * uniform[1])
        return self._ground(self._centres_rad[beam] + offset)

    def field(self, sight: Sight) -> Array:
        """Return [N, ...] square roots of each beam's gain."""
        return aperture_field(self._aperture, self.axes, sight)

    def outline(self) -> tuple[Array, Array]:
        """Return latitudes and longitudes of points that span the beams and their users."""
        half_power_rad = np.radians(self._aperture.beamwidth_deg) / 2
        lat_deg, lon_deg = np.hstack([self._rims(self._radius_rad), self._rims(half_power_rad)])
        on_earth = np.isfinite(lat_deg)
        return lat_deg[on_earth], lon_deg[on_earth]

    def _ground(self, point_rad: Array) -> tuple[Array, Array]:
        return self._satellite.ground(turn(self._boresight, point_rad.real, point_rad.imag))

    def _rims(self, radius_rad: float) -> tuple[Array, Array]:
        circle = radius_rad * np.exp(2j * np.pi * np.arange(_RIM_POINTS) / _RIM_POINTS)
        return self._ground(np.add.outer(self._centres_rad, circle))

    def _check_layout(self) -> None:
        rim_deg = self._satellite.sight(*self._rims(self._radius_rad)).elevation_deg.min(axis=1)
        faults = {
            "misses the Earth": np.isnan(self._ground(self._centres_rad)[0]),
            "partly misses the Earth": np.isnan(rim_deg),
            f"has users below {MIN_ELEVATION_DEG:g}° of elevation": rim_deg < MIN_ELEVATION_DEG,
        }
        for fault, at_fault in faults.items():
            if at_fault.any():
                raise InputError(
                    f"beam {at_fault.argmax() + 1} of {len(at_fault)} {fault}: move "
                    "aperture.centre_lat_deg nearer the equator or centre_lon_deg nearer the "
                    "satellite, or use fewer or narrower beams"
                )
