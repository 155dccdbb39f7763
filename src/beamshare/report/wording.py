"""Numbers and lists as the page and the terminal print them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from beamshare.link.budget import ScheduleLink
from beamshare.setting import describe, settings_of

ABSENT = "–"
_OF_ANY_LINK = ("precoder", "max_power_w", "bandwidth_mhz", "noise_power_w", "roll_off")


def fixed(value: float | None, digits: int = 0, sign: str = "") -> str:
    """A number with `digits` decimals, never as minus zero; `sign="+"` shows either sign."""
    return ABSENT if value is None else f"{value:{sign}z.{digits}f}".replace("-", "−")


def interval(row: Mapping[str, Any], name: str, digits: int) -> str:
    """A row's signed value, with the half-width of its interval if it has one."""
    half_width = row[f"{name}_ci95"]
    spread = "" if half_width is None else f" ±{fixed(half_width, digits)}"
    return fixed(row[name], digits, "+") + spread


def general(value: float) -> str:
    """A setting, to at most four figures."""
    return f"{value:z.4g}".replace("-", "−")


def decimals(value: float) -> int:
    """How many decimals show three figures of a rate, so that a narrow band's is not all zeros."""
    return min(6, max(0, 2 - math.floor(math.log10(value)))) if value > 0 else 0


def rate(mbps: float) -> str:
    """A rate to whole Mbps, or to three figures if that is finer."""
    return fixed(mbps, decimals(mbps))


def duration(microseconds: float | None) -> str:
    """A time to two or three figures, in µs, ms or s."""
    if microseconds is None:
        return ABSENT
    scale, unit = next(
        (scale, unit)
        for scale, unit in ((1e6, "s"), (1e3, "ms"), (1.0, "µs"))
        if microseconds >= 0.9995 * scale or scale == 1.0
    )
    value = microseconds / scale
    return f"{value:.{0 if value >= 99.95 else 1}f} {unit}"


def precoder_label(precoder: str) -> str:
    """ZF, RZF and MRT are abbreviations, and `joint` is a word."""
    return "Joint" if precoder == "joint" else precoder.upper()


def conditions(precoder: str, demand_mbps: float | None) -> str:
    """A precoder and a demand, which is None if it differs between users."""
    demand = "unequal demands" if demand_mbps is None else f"{demand_mbps:g} Mbps"
    return f"{precoder_label(precoder)}, {demand}"


def limits(link: Mapping[str, Any]) -> list[str]:
    """A phrase for each way in which a link, among other settings by name, is not the ideal one."""
    changed = {
        name: link[name]
        for name, one in settings_of(ScheduleLink).items()
        if link.get(name) is not None and np.any(np.asarray(link[name], object) != one.default)
    }
    phrases = describe(ScheduleLink, changed)
    return [phrase for name, phrase in phrases.items() if name not in _OF_ANY_LINK]


def listing(items: Sequence[object]) -> str:
    """Items joined as in a sentence: "a, b and c"."""
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last
