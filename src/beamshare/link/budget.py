"""The link's settings: precoder, power limits, bandwidth, noise, modes and margin."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from beamshare.arrays import Array
from beamshare.errors import InputError
from beamshare.link.arguments import check_number, check_numbers, show
from beamshare.link.dvb import usual_roll_off
from beamshare.link.modcods import Modcods, Staircase, check_modcods, make_staircase
from beamshare.link.precoders.table import PRECODERS
from beamshare.setting import Default

MAX_MARGIN_DB = 100.0
_SMALLEST, _LARGEST = 1e-30, 1e30


@dataclass(frozen=True)
class Link:
    """What all samples share.

    Attributes:
        noise_power_w: 1 means channels that are divided by the noise amplitude.
        max_feed_power_w: one limit for every feed, or one for each; None for no limit.
        modcods: None for Shannon's rates.
        roll_off: None is replaced by 0.20 for dvb-s2, and by 0.05 for other modes.
        margin_db: one for every user, or one for each.
    """

    precoder: str = "rzf"
    max_power_w: float = Default(217.27)
    bandwidth_mhz: float = 500.0
    noise_power_w: float = Default(1.0)
    max_feed_power_w: float | tuple[float, ...] | None = None
    modcods: Modcods | None = None
    roll_off: float | None = None
    margin_db: float | tuple[float, ...] = 0.0

    def __post_init__(self) -> None:
        if not isinstance(self.precoder, str) or self.precoder not in PRECODERS:
            raise InputError(
                f"precoder must be one of {', '.join(PRECODERS)}, not {show(self.precoder)}"
            )
        values: dict[str, Any] = self.__dict__
        for name in ("max_power_w", "bandwidth_mhz", "noise_power_w"):
            values[name] = check_number(name, values[name], _SMALLEST, _LARGEST)
        if self.max_feed_power_w is not None:
            limits = check_numbers("max_feed_power_w", self.max_feed_power_w, 0, math.inf)
            values["max_feed_power_w"] = limits
        if self.modcods is not None:
            values["modcods"] = check_modcods(self.modcods)
        roll_off = usual_roll_off(self.modcods) if self.roll_off is None else self.roll_off
        values["roll_off"] = check_number("roll_off", roll_off, 0, 1)
        margins = check_numbers("margin_db", self.margin_db, -MAX_MARGIN_DB, MAX_MARGIN_DB)
        values["margin_db"] = margins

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


def overridden(link: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Change some of a link's values. A roll-off that is the usual one follows the modes."""
    usual = link["roll_off"] == usual_roll_off(link["modcods"])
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
