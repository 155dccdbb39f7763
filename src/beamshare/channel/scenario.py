"""The settings of a scenario. Each error message starts with the name of the field at fault."""

from dataclasses import dataclass, field
from numbers import Integral, Real

from beamshare.errors import InputError

HEXAGONAL_BEAMS = (7, 19, 37, 61)
"""A centre beam with one to four rings around it."""


@dataclass(frozen=True)
class Terminal:
    """A user's dish, and its noise power over the whole band."""

    diameter_m: float = 0.6
    efficiency: float = 0.6
    noise_dbw: float = -118.3

    def __post_init__(self) -> None:
        _check_range(self, "diameter_m", 0.001, 100)
        _check_range(self, "efficiency", 0.001, 1)
        _check_range(self, "noise_dbw", -250, 0)


@dataclass(frozen=True)
class Aperture:
    """Equal beams of a circular aperture on a hexagonal lattice, each with a disc of users."""

    peak_gain_dbi: float = 44.4
    beamwidth_deg: float = 0.4
    centre_lat_deg: float = 48.0
    centre_lon_deg: float = 10.0
    spacing_beamwidths: float = 1.185
    drop_radius_spacings: float = 0.607

    def __post_init__(self) -> None:
        _check_range(self, "peak_gain_dbi", 0, 100)
        _check_range(self, "beamwidth_deg", 0.01, 20)
        _check_range(self, "centre_lat_deg", -90, 90)
        _check_range(self, "centre_lon_deg", -180, 360)
        _check_range(self, "spacing_beamwidths", 0.01, 10)
        _check_range(self, "drop_radius_spacings", 0, 10)


@dataclass(frozen=True)
class Pattern:
    """A measured pattern in place of the aperture. `cluster` holds beam numbers."""

    path: str | None = None
    cluster: tuple[int, ...] | None = None
    min_gain_dbi: float = 40.0

    def __post_init__(self) -> None:
        _check_range(self, "min_gain_dbi", -100, 100)
        if self.path is not None and not (isinstance(self.path, str) and self.path.strip()):
            raise InputError(f"path must name a file or a folder, not {self.path!r}")
        if self.cluster is None:
            return
        cluster = self.cluster
        is_list = isinstance(cluster, list | tuple)
        if not (is_list and cluster and all(_is_whole(number, 0) for number in cluster)):
            raise InputError(f"cluster must be a list of beam numbers, not {cluster!r}")
        if len(set(cluster)) < len(cluster):
            raise InputError(f"cluster names beam {max(cluster, key=cluster.count)} twice")
        if self.path is None:
            raise InputError("cluster picks beams from a measured pattern, but path is not set")
        object.__setattr__(self, "cluster", tuple(cluster))


@dataclass(frozen=True)
class Weather:
    """Rain, whose attenuation in dB has a normal logarithm, and a uniform layer of cloud."""

    rain: bool = False
    cloud: bool = False
    rain_log_mean: float = -2.6
    rain_log_variance: float = 1.63
    cloud_water_kg_m2: float = 0.6
    cloud_temperature_k: float = 273.15

    def __post_init__(self) -> None:
        for name in ("rain", "cloud"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}")
        _check_range(self, "rain_log_mean", -20, 5)
        _check_range(self, "rain_log_variance", 0, 10)
        _check_range(self, "cloud_water_kg_m2", 0, 20)
        _check_range(self, "cloud_temperature_k", 233.15, 323.15)


@dataclass(frozen=True)
class Scenario:
    """A satellite over the equator, its beams and its users (`None`: one in every beam).

    With a measured pattern, the cluster gives the beams, and `beams` and `aperture` are unused.
    """

    beams: int = 7
    users: int | None = None
    satellite_lon_deg: float = 13.0
    altitude_km: float = 35786.0
    frequency_ghz: float = 20.0
    terminal: Terminal = field(default_factory=Terminal)
    aperture: Aperture = field(default_factory=Aperture)
    pattern: Pattern = field(default_factory=Pattern)
    weather: Weather = field(default_factory=Weather)

    def __post_init__(self) -> None:
        measured = self.pattern.path is not None
        if not _is_whole(self.beams, 1) or not (measured or self.beams in HEXAGONAL_BEAMS):
            raise InputError(f"beams must be 7, 19, 37 or 61, not {self.beams!r}")
        if self.users is not None and not _is_whole(self.users, 1):
            raise InputError(f"users must be a whole number from 1, or null, not {self.users!r}")
        if not measured:
            self.users_in(self.beams)
        elif self.pattern.cluster is not None:
            self.users_in(len(self.pattern.cluster))
        _check_range(self, "satellite_lon_deg", -180, 360)
        _check_range(self, "altitude_km", 100, 100_000)
        _check_range(self, "frequency_ghz", 0.1, 200)

    def users_in(self, beams: int) -> int:
        """Return K for an antenna of N = `beams`, having checked that K ≤ N."""
        if self.users is not None and self.users > beams:
            raise InputError(f"users must not outnumber the {beams} beams, but is {self.users}")
        return beams if self.users is None else self.users


@dataclass(frozen=True)
class EstimateErrors:
    """How an estimate departs from the channel. The defaults are assumptions, not measurements.

    Attributes:
        noise_db: the power of the noise on each entry, relative to the user's strongest beam.
        floor_db: entries this far below the user's strongest, after the noise, are not reported.
        drift_deg: the standard deviation of each beam's phase when the report is used.
    """

    noise_db: float = -30.0
    floor_db: float = -15.0
    drift_deg: float = 3.0

    def __post_init__(self) -> None:
        _check_range(self, "noise_db", -300, 0)
        _check_range(self, "floor_db", -300, 0)
        _check_range(self, "drift_deg", 0, 180)


def _is_whole(value: object, least: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least


def _check_range(settings: object, name: str, low: float, high: float) -> None:
    value = getattr(settings, name)
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")
