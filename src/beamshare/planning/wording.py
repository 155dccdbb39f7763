"""Figures, places and users' labels, as tables and sentences show them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from beamshare.files.cells import printable

WORDS = ("Name", "Period", "Beam", "Centre", "Place", "Why", "Scheduler")
"""The headings of the columns that hold words, and so are set to the left."""

_LONGEST_LABEL = 40


def percent(share: float, digits: int = 2) -> str:
    """Round a share, but never to 0 % or 100 %, which would hide a failure."""
    least = 10.0**-digits
    value = min(max(100 * share, least), 100 - least) if 0 < share < 1 else 100 * share
    return f"{value:.{digits}f} %"


def mbps(rate_mbps: float) -> str:
    """Whole Mbps, or three figures if that is finer."""
    return f"{rate_mbps:,.0f}" if rate_mbps >= 99.95 else f"{rate_mbps:.3g}"


def count(users: float) -> str:
    return f"{users:,.0f}"


def span(values: Any, form: str = "g") -> str:
    """One value, or the least and the greatest."""
    return " to ".join(dict.fromkeys(f"{end:{form}}" for end in (np.min(values), np.max(values))))


def degrees(angle_deg: float, sides: str, form: str = "g") -> str:
    """Write -3.7 or 356.3 as 3.7°W, where `sides` is "EW"."""
    angle_deg -= 360 * round(angle_deg / 360)
    return f"{abs(angle_deg):{form}}°{sides[int(angle_deg < 0)]}"


def place(lat_deg: float, lon_deg: float, digits: int = 1) -> str:
    if np.isnan(lat_deg):
        return "none given"
    return f"{degrees(lat_deg, 'NS', f'.{digits}f')} {degrees(lon_deg, 'EW', f'.{digits}f')}"


def numbered(noun: str, names: Iterable[str]) -> str:
    """Write "beam 11", or "beams 11, 1 and 18"."""
    *first, last = names
    return f"{noun}s {', '.join(first)} and {last}" if first else f"{noun} {last}"


def label(text: str, most: int = _LONGEST_LABEL) -> str:
    """A user's text, cut to fit."""
    return printable(text if len(text) <= most else f"{text[: most - 1]}…")
