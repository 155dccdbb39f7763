"""The settings of a scenario. Each error message starts with the name of the field at fault.

Each field is a key of params.yaml. One with `help` is also a keyword of `terminal_channels` and a
flag, and a plan describes and records it.
"""

from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from beamshare.errors import InputError
from beamshare.setting import named, setting, settings_of

HEXAGONAL_BEAMS = (7, 19, 37, 61)
"""A centre beam with one to four rings around it."""


class _Checked:
    """Checks the fields that `setting` declares."""

    def __post_init__(self) -> None:
        for name, one in settings_of(type(self)).items():
            value = getattr(self, name)
            if one.type is bool and not isinstance(value, bool):
                raise InputError(f"{named(name)} must be true or false, not {value!r}")
            if one.limits and not (value is None is one.default):
                _check_range(name, value, *one.limits)
                self.__dict__[name] = float(value)  # NumPy's numbers could not be recorded.


@dataclass(frozen=True)
class Terminal(_Checked):
    """A user's dish, and its noise power over the whole band."""

    diameter_m: float = setting(
        0.6, (0.001, 100), help="of the dishes, if no column gives it", says="{} m"
    )
    efficiency: float = setting(0.6, (0.001, 1), help="of the dishes")
    noise_dbw: float = setting(-118.3, (-250, 0), help="over the whole band")


@dataclass(frozen=True)
class Aperture(_Checked):
    """Equal beams of a circular aperture on a hexagonal lattice, each with a disc of users."""

    peak_gain_dbi: float = setting(44.4, (0, 100), help="each beam's gain")
    beamwidth_deg: float = setting(
        0.4, (0.01, 20), help="each beam's width at -3 dB", says="{}° wide at -3 dB"
    )
    centre_lat_deg: float = setting(48.0, (-90, 90), help="of a beam of the lattice", says="")
    centre_lon_deg: float = setting(10.0, (-180, 360), help="likewise", says="")
    spacing_beamwidths: float = setting(
        1.185, (0.01, 10), help="of the lattice, which is laid if no column names beams", says=""
    )
    drop_radius_spacings: float = setting(0.607, (0, 10))


@dataclass(frozen=True)
class Pattern(_Checked):
    """A measured pattern in place of the aperture. `cluster` holds beam numbers."""

    path: str | None = None
    cluster: tuple[int, ...] | None = None
    min_gain_dbi: float = setting(40.0, (-100, 100))

    def __post_init__(self) -> None:
        super().__post_init__()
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
class Weather(_Checked):
    """Rain, whose attenuation in dB has a normal logarithm, and a uniform layer of cloud."""

    rain: bool = setting(False)
    cloud: bool = setting(
        False,
        help="attenuate by cloud, after ITU-R P.840",
        says="cloud and no rain",
        unset="clear sky",
    )
    rain_log_mean: float = setting(-2.6, (-20, 5))
    rain_log_variance: float = setting(1.63, (0, 10))
    cloud_water_kg_m2: float = setting(0.6, (0, 20))
    cloud_temperature_k: float = setting(273.15, (233.15, 323.15))


@dataclass(frozen=True)
class Scenario(_Checked):
    """A satellite over the equator, its beams and its users (`None`: one in every beam).

    With a measured pattern, the cluster gives the beams, and `beams` and `aperture` are unused.
    """

    beams: int = 7
    users: int | None = None
    satellite_lon_deg: float = setting(
        13.0, (-180, 360), help="where it is over the equator; west is negative", says=""
    )
    altitude_km: float = setting(
        35786.0, (100, 100_000), help="its height", says="{} km above the equator"
    )
    frequency_ghz: float = setting(20.0, (0.1, 200), help="the downlink's", says="{} GHz")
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
        super().__post_init__()

    def users_in(self, beams: int) -> int:
        """Return K for an antenna of N = `beams`, having checked that K ≤ N."""
        if self.users is not None and self.users > beams:
            raise InputError(f"users must not outnumber the {beams} beams, but is {self.users}")
        return beams if self.users is None else self.users

    def keywords(self) -> dict[str, Any]:
        """The values of KEYWORDS that are in use, as an output records them."""
        parts = (self, *(getattr(self, section) for section in _SECTIONS))
        values = (item for part in parts for item in vars(part).items())
        return {name: value for name, value in values if name in KEYWORDS and value is not None}


_SECTIONS: dict[str, type] = {"terminal": Terminal, "aperture": Aperture, "weather": Weather}
KEYWORDS = {
    name: one
    for owner in (Scenario, *_SECTIONS.values())
    for name, one in settings_of(owner).items()
    if one.help
}
"""The settings that apply to a list of terminals, by name."""


def scenario_with(**values: Any) -> Scenario:
    """Return the default scenario with the values that `terminal_channels` takes."""
    if unknown := sorted(values.keys() - {"beams", *KEYWORDS}):
        raise InputError(f"{unknown[0]} is not one of the scenario's beams, {', '.join(KEYWORDS)}")
    sections = {
        section: owner(**{name: values.pop(name) for name in settings_of(owner) if name in values})
        for section, owner in _SECTIONS.items()
    }
    return Scenario(**values, **sections)


@dataclass(frozen=True)
class EstimateErrors(_Checked):
    """How an estimate departs from the channel. The defaults are assumptions, not measurements.

    Attributes:
        noise_db: the power of the noise on each entry, relative to the user's strongest beam.
        floor_db: entries this far below the user's strongest, after the noise, are not reported.
        drift_deg: the standard deviation of each beam's phase when the report is used.
    """

    noise_db: float = setting(-30.0, (-300, 0))
    floor_db: float = setting(-15.0, (-300, 0))
    drift_deg: float = setting(3.0, (0, 180))


def _is_whole(value: object, least: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least


def _check_range(name: str, value: object, low: float, high: float) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= high:
        raise InputError(f"{named(name)} must be a number from {low:g} to {high:g}, not {value!r}")
