"""Lines and points in each method's colour and marker."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from beamshare.arrays import Array
from beamshare.evaluation.tables import Table, column
from beamshare.report.styles import Style

_MARKERS_A_LINE = 4
_LONGEST_LABEL = 15


def marker(look: Style) -> dict[str, Any]:
    """Keywords of `Axes.plot` for a method's marker."""
    return {
        "marker": look.marker,
        "markersize": 9.0 if look.marker == "*" else 5.8 if look.hollow else 6.8,
        "markeredgecolor": look.colour,
        "markeredgewidth": 1.1 if look.hollow else 0.4,
        "markerfacecolor": "white" if look.hollow else look.colour,
    }


def stroke(look: Style) -> dict[str, Any]:
    """Keywords of `Axes.plot` for a method's line."""
    dashes = (0, look.dashes) if look.dashes else "-"
    return {"color": look.colour, "linestyle": dashes, "linewidth": 1.2}


def _short(label: str) -> str:
    """A label of one word, such as a user's name, loses its middle if it would not fit."""
    half = _LONGEST_LABEL // 2 - 1
    long = len(label) > _LONGEST_LABEL and " " not in label
    return f"{label[:half]}…{label[-half:]}" if long else label


def keys(looks: Iterable[Style], lines: bool = True) -> list[Line2D]:
    """The methods' legend entries."""
    return [
        Line2D(
            [],
            [],
            label=_short(look.label),
            **marker(look),
            **(stroke(look) if lines else {"ls": ""}),
        )
        for look in looks
    ]


def draw_line(
    axes: Axes, look: Style, x: Array, y: Array, turn: float, along_y: bool = False
) -> None:
    """Draw a line whose markers start `turn` (0 to 1) of their spacing along it.

    Lines that coincide take different turns, so that the markers of each stay visible. `x`, or
    `y` if `along_y`, must not decrease.
    """
    axes.plot(x, y, **stroke(look))
    along, across = (y, x) if along_y else (x, y)
    places = along[0] + np.ptp(along) * (np.arange(_MARKERS_A_LINE) + turn) / _MARKERS_A_LINE
    points = (places, np.interp(places, along, across))
    axes.plot(*(points[::-1] if along_y else points), linestyle="", zorder=3, **marker(look))


def draw_band(axes: Axes, look: Style, rows: Table, x: str, y: str) -> None:
    """Shade the 95 % interval of a column."""
    middle, half = column(rows, y), np.nan_to_num(column(rows, f"{y}_ci95"))
    low, high = middle - half, middle + half
    if y.endswith("_pct"):
        low, high = low.clip(0, 100), high.clip(0, 100)
    axes.fill_between(column(rows, x), low, high, color=look.colour, alpha=0.14, lw=0)


def draw_point(axes: Axes, look: Style, rows: Table, x: str, y: str) -> None:
    """Draw a method's points, with bars for the intervals that the rows have."""
    bars: dict[str, Any] = {
        bar: np.nan_to_num(column(rows, f"{name}_ci95"))
        for bar, name in (("xerr", x), ("yerr", y))
        if f"{name}_ci95" in rows[0]
    }
    point = marker(look)
    point.update(linestyle="", ecolor=look.colour, elinewidth=0.7)
    if look.hollow:
        point["markerfacecolor"] = "none"  # A point behind it stays visible.
    axes.errorbar(column(rows, x), column(rows, y), zorder=3, **bars, **point)


def label_times(axis: Axis, times_us: Array) -> tuple[float, float]:
    """Label a logarithmic axis of times, and return limits that span a factor of ten at least."""

    def label(microseconds: float, _: int) -> str:
        for scale, unit in ((1e6, "s"), (1e3, "ms")):
            if microseconds >= 0.999 * scale:
                return f"{microseconds / scale:g} {unit}"
        return f"{microseconds:g} µs"

    margin = max(1.9, np.sqrt(10 * times_us.min() / times_us.max()))
    low, high = times_us.min() / margin, times_us.max() * margin
    axis.set_major_locator(LogLocator(subs=(1.0,) if high > 100 * low else (1.0, 3.0), numticks=8))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(label))
    return low, high
