"""The link's settings: precoder, power limits, bandwidth, noise, modes and margin."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from beamshare.arrays import Array
from beamshare.errors import InputError
from beamshare.link.arguments import check_number, check_numbers, show
from beamshare.link.dvb import STANDARDS, usual_roll_off
from beamshare.link.modcods import Modcods, Staircase, check_modcods, make_staircase
from beamshare.link.precoders.table import PRECODERS
from beamshare.setting import Default, setting, settings_of

MAX_MARGIN_DB = 100.0
_POSITIVE = (1e-30, 1e30)


@dataclass(frozen=True)
class Link:
    """What all samples share. A field that `setting` declares is all that a new setting needs.

    It is then a keyword of the public calls, a flag and a key of params.yaml, and is described and
    recorded. A name that ends in _w gets a flag in dBW too.

    Attributes:
        noise_power_w: 1 means channels that are divided by the noise amplitude.
        max_feed_power_w: one limit for every feed, or one for each; None for no limit.
        modcods: None for Shannon's rates.
        roll_off: None is replaced by 0.20 for dvb-s2, and by 0.05 for other modes.
        margin_db: one for every user, or one for each.
    """

    precoder: str = setting("rzf", help=", ".join(PRECODERS))
    max_power_w: float = setting(
        Default(217.27), _POSITIVE, help="the budget for all users", noun="budget", says="{} W"
    )
    bandwidth_mhz: float = setting(500.0, _POSITIVE, help="the band that all share", says="{} MHz")
    noise_power_w: float = setting(
        Default(1.0), _POSITIVE, help="over the whole band", noun="noise"
    )
    max_feed_power_w: float | tuple[float, ...] | None = setting(
        None,
        (0, math.inf),
        help="each amplifier's limit: one for all, a list such as 31,31,0, or `equal` shares",
        noun="feed limit",
        says="each amplifier limited to {} W",
        unset="no limit on any one amplifier",
    )
    modcods: Modcods | None = setting(  # noqa: RUF009
        None,
        help=f"{', '.join(STANDARDS)}, a CSV file of MODCODs, or shannon (the default)",
        noun="modes",
        says="MODCODs of {}",
        unset="Shannon's rates, which a modem does not reach",
    )
    roll_off: float | None = setting(
        None, (0, 1), help="with MODCODs; default: 0.2 for dvb-s2, else 0.05", noun="roll-off"
    )
    margin_db: float | tuple[float, ...] = setting(
        0.0,
        (-MAX_MARGIN_DB, MAX_MARGIN_DB),
        help="of SINR against outages: one for all users, or a list such as 1,1.5,2",
        unset="no margin",
    )

    def __post_init__(self) -> None:
        if not isinstance(self.precoder, str) or self.precoder not in PRECODERS:
            raise InputError(
                f"precoder must be one of {', '.join(PRECODERS)}, not {show(self.precoder)}"
            )
        values: dict[str, Any] = self.__dict__
        if self.modcods is not None:
            values["modcods"] = check_modcods(self.modcods)
        if self.roll_off is None:
            values["roll_off"] = usual_roll_off(self.modcods)
        for name, one in settings_of(type(self)).items():
            if one.limits and not (values[name] is None is one.default):
                check = check_numbers if one.takes_list else check_number
                values[name] = check(name, values[name], *one.limits)

    @classmethod
    def sized(cls, beams: int, users: int | None = None, **values: Any) -> Self:
        """The link for so many beams, whose amplifiers may have `equal` shares of the budget.

        A budget that is absent or None is the paper's for `users`, by default one in every beam.
        """
        if values.get("max_power_w") is None:
            values["max_power_w"] = default_power_w(users or beams)
        if isinstance(limits := values.get("max_feed_power_w"), str) and limits == "equal":
            budget_w = check_number("max_power_w", values["max_power_w"], *_POSITIVE)
            values["max_feed_power_w"] = budget_w / beams
        link = cls(**values)
        link.feed_limits_w(beams)
        return link

    def keywords(self) -> dict[str, Any]:
        """The link as the public calls take it."""
        return {name: getattr(self, name) for name in settings_of(type(self))}

    def recorded(self) -> dict[str, Any]:
        """The link as an output records it, without what is off: None or 0, as by default."""
        off = {
            name: one.default for name, one in settings_of(type(self)).items() if not one.default
        }
        values = {name: v for name, v in asdict(self).items() if (name, v) not in off.items()}
        if self.modcods is None:
            del values["roll_off"]
        elif not isinstance(self.modcods, str):
            values["modcods"] = "a table"
        return values

    @cached_property
    def staircase(self) -> Staircase | None:
        """The modes, or None for Shannon's rates."""
        if self.modcods is None:
            return None
        return make_staircase(self.modcods, self.bandwidth_mhz, self.roll_off)

    def feed_limits_w(self, beams: int) -> Array | None:
        """[N] each feed's limit, or None if there is none."""
        if self.max_feed_power_w is None:
            return None
        return _one_each("max_feed_power_w", self.max_feed_power_w, beams, "feed")

    def margins_db(self, users: int) -> Array:
        """[K] each user's margin."""
        return _one_each("margin_db", self.margin_db, users, "user")


@dataclass(frozen=True)
class ScheduleLink(Link):
    """The link of users who take turns. A setting that only a scheduler honours belongs here."""

    precoder: str = "joint"  # Not a `setting`, so no call or flag offers another.


def overridden(link: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Change some of a link's values. A roll-off that is the usual one follows the modes."""
    usual = link.get("roll_off") == usual_roll_off(link.get("modcods"))
    return {**link, **({"roll_off": None} if usual else {}), **given}


def default_power_w(users: int) -> float:
    """The paper's budget, 14.92 dBW a user."""
    return Link.max_power_w * (users / 7)


def _one_each(name: str, values: float | tuple[float, ...], count: int, owner: str) -> Array:
    if isinstance(values, tuple) and len(values) != count:
        raise InputError(
            f"{name} must be a number or {count} numbers (one a {owner}), not {len(values)}"
        )
    return np.full(count, values)
