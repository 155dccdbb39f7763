"""Lines of sight between a satellite over the equator and the WGS 84 ellipsoid.

Vectors have their three components first, in km from the Earth's centre: x towards the satellite,
y to the east and z to the north. Latitudes are geodetic.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array

EQUATOR_RADIUS_KM = 6378.137
_AXIS_RATIO_SQUARED = (1 - 1 / 298.257223563) ** 2

MIN_ELEVATION_DEG = 5.0
"""No user is dropped nearer the limb, where the cloud's 1/sin(elevation) grows without bound."""


@dataclass(frozen=True)
class Sight:
    """Points on the ground, of any shape [...], and how they lie from the satellite."""

    lat_deg: Array
    lon_deg: Array
    direction: Array
    """[3, ...] unit vectors from the satellite."""
    range_km: Array
    elevation_deg: Array


@dataclass(frozen=True)
class Satellite:
    """A satellite at rest over the equator."""

    lon_deg: float
    altitude_km: float

    def sight(self, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Sight:
        """Look at points on the ground. The elevation is negative beyond the horizon."""
        lat_deg, lon_deg = np.broadcast_arrays(np.asarray(lat_deg, float), lon_deg)
        lat, lon = np.radians(lat_deg), np.radians(lon_deg - self.lon_deg)
        cos_lat, sin_lat = np.cos(lat), np.sin(lat)
        up = np.stack([cos_lat * np.cos(lon), cos_lat * np.sin(lon), sin_lat])
        ray = up * (EQUATOR_RADIUS_KM / np.sqrt(cos_lat**2 + _AXIS_RATIO_SQUARED * sin_lat**2))
        ray[2] *= _AXIS_RATIO_SQUARED
        ray[0] -= EQUATOR_RADIUS_KM + self.altitude_km
        range_km = np.sqrt((ray**2).sum(axis=0))
        direction = ray / range_km
        elevation = np.arcsin(np.clip(-(direction * up).sum(axis=0), -1, 1))
        return Sight(lat_deg, lon_deg, direction, range_km, np.degrees(elevation))

    def onto_earth(self, direction: Array) -> Array:
        """Turn those of the unit vectors [3, ...] that miss the Earth inwards, to its limb."""
        x, y, z = direction
        limb = (((EQUATOR_RADIUS_KM + self.altitude_km) / EQUATOR_RADIUS_KM) ** 2 - 1) ** -0.5
        ahead = np.maximum(-x, np.sqrt(y**2 + z**2 / _AXIS_RATIO_SQUARED) / (limb * (1 - 1e-9)))
        return np.stack([-ahead, y, z]) / np.sqrt(ahead**2 + y**2 + z**2)

    def ground(self, direction: Array) -> tuple[Array, Array]:
        """Follow unit vectors [3, ...] to the ground.

        Returns:
            Latitudes and longitudes in degrees, NaN where the ray misses the Earth. Longitudes are
            within 90° of the satellite's, so a map across the 180th meridian has no jump.
        """
        x, y, z = direction
        orbit_km = EQUATOR_RADIUS_KM + self.altitude_km
        # The ray meets the ellipsoid at the roots t of a·t² + 2·b·t + c.
        a = x**2 + y**2 + z**2 / _AXIS_RATIO_SQUARED
        b = orbit_km * x
        discriminant = b**2 - a * (orbit_km**2 - EQUATOR_RADIUS_KM**2)
        t = (-b - np.sqrt(np.where((discriminant >= 0) & (b < 0), discriminant, np.nan))) / a
        x, y, z = orbit_km + t * x, t * y, t * z
        lat = np.arctan2(z, _AXIS_RATIO_SQUARED * np.sqrt(x**2 + y**2))
        return np.degrees(lat), self.lon_deg + np.degrees(np.arctan2(y, x))


def turn(boresight: Array, east_rad: Array, north_rad: Array) -> Array:
    """Map the satellite's angular plane to unit vectors [3, ...].

    The point (east, north) lies hypot(east, north) radians away from `boresight` [3].
    """
    east, north = _across(boresight)
    angle = np.sqrt(east_rad**2 + north_rad**2)
    sideways = np.multiply.outer(east, east_rad) + np.multiply.outer(north, north_rad)
    return np.multiply.outer(boresight, np.cos(angle)) + sideways * np.sinc(angle / np.pi)


def angles_from(boresight: Array, direction: Array) -> tuple[Array, Array]:
    """Undo `turn`: map unit vectors [3, ...] to radians east and north of `boresight` [3]."""
    east, north, ahead = np.tensordot([*_across(boresight), boresight], direction, 1)
    stretch = 1 / np.sinc(np.arctan2(np.hypot(east, north), ahead) / np.pi)
    return east * stretch, north * stretch


def _across(boresight: Array) -> tuple[Array, Array]:
    east = np.cross(boresight, [0.0, 0.0, 1.0])
    east /= np.linalg.norm(east)
    return east, np.cross(east, boresight)
