"""Lines and points in each method's colour and marker."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from beamshare.arrays import Array
from beamshare.evaluation.tables import Table, column
from beamshare.report.styles import style

AXIS_LABELS = {
    "demand_mbps": "Demand a user (Mbps)",
    "congestion_pct": "Congested samples (%)",
    "satisfaction_pct": "Satisfied users (%)",
    "kept_pct": "Kept users (%)",
    "miss_pct": "Measured miss rate (%)",
    "sum_rate_mbps": "Sum rate (Mbps)",
    "objective": "Objective Λ",
    "jain": "Jain's index",
    "user_rate_mbps": "User rate (Mbps)",
    "power_w": "User power (W)",
}
_MARKERS_A_LINE = 4
_LONGEST_LABEL = 14


def marker(method: str) -> dict[str, Any]:
    """Keywords of `Axes.plot` for a method's marker."""
    look = style(method)
    return {
        "marker": look.marker,
        "markersize": 9.0 if look.marker == "*" else 5.8 if look.in_paper else 6.8,
        "markeredgecolor": look.colour,
        "markeredgewidth": 1.1 if look.in_paper else 0.4,
        "markerfacecolor": "white" if look.in_paper else look.colour,
    }


def stroke(method: str) -> dict[str, Any]:
    """Keywords of `Axes.plot` for a method's line."""
    look = style(method)
    dashes = (0, look.dashes) if look.dashes else "-"
    return {"color": look.colour, "linestyle": dashes, "linewidth": 1.2}


def short_label(method: str) -> str:
    """A method's label. A user's name that would not fit the legend loses its middle."""
    label, half = style(method).label, _LONGEST_LABEL // 2 - 1
    long = label == method and len(label) > _LONGEST_LABEL
    return f"{label[:half]}…{label[-half:]}" if long else label


def keys(methods: Sequence[str], lines: bool = True) -> list[Line2D]:
    """The methods' legend entries."""
    return [
        Line2D(
            [],
            [],
            label=short_label(name),
            **marker(name),
            **(stroke(name) if lines else {"ls": ""}),
        )
        for name in methods
    ]


def draw_line(
    axes: Axes, method: str, x: Array, y: Array, turn: float, along_y: bool = False
) -> None:
    """Draw a line whose markers start `turn` (0 to 1) of their spacing along it.

    Lines that coincide take different turns, so that the markers of each stay visible. `x`, or
    `y` if `along_y`, must not decrease.
    """
    axes.plot(x, y, **stroke(method))
    along, across = (y, x) if along_y else (x, y)
    places = along[0] + np.ptp(along) * (np.arange(_MARKERS_A_LINE) + turn) / _MARKERS_A_LINE
    points = (places, np.interp(places, along, across))
    axes.plot(*(points[::-1] if along_y else points), linestyle="", zorder=3, **marker(method))


def draw_band(axes: Axes, method: str, rows: Table, x: str, y: str) -> None:
    """Shade the 95 % interval of a column."""
    middle, half = column(rows, y), np.nan_to_num(column(rows, f"{y}_ci95"))
    low, high = middle - half, middle + half
    if y.endswith("_pct"):
        low, high = low.clip(0, 100), high.clip(0, 100)
    axes.fill_between(column(rows, x), low, high, color=style(method).colour, alpha=0.14, lw=0)


def draw_point(axes: Axes, method: str, rows: Table, x: str, y: str) -> None:
    """Draw a method's points, with bars for the intervals that the rows have."""
    bars: dict[str, Any] = {
        bar: np.nan_to_num(column(rows, f"{name}_ci95"))
        for bar, name in (("xerr", x), ("yerr", y))
        if f"{name}_ci95" in rows[0]
    }
    look = marker(method)
    look.update(linestyle="", ecolor=style(method).colour, elinewidth=0.7)
    if style(method).in_paper:
        look["markerfacecolor"] = "none"  # A point behind it stays visible.
    axes.errorbar(column(rows, x), column(rows, y), zorder=3, **bars, **look)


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
