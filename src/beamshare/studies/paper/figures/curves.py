"""Charts of lines: metrics against demand, distributions, and Algorithm 1's iterations."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from beamshare.evaluation.tables import Table, column, distinct, keep, select
from beamshare.report.figures.chart import lay_out
from beamshare.report.figures.marks import (
    draw_band,
    draw_line,
    keys,
    marker,
    stroke,
)
from beamshare.report.section import Chart
from beamshare.studies.paper.styles import AXIS_LABELS, style

_SPLIT_METHODS = ("jointopt", "optimal")
_SPLIT_PARTS = {
    "sum_rate_mbps": ("All users", "-"),
    "satisfied_rate_mbps": ("Satisfied users", "--"),
    "unsatisfied_rate_mbps": ("Unsatisfied users", ":"),
}


def draw_curves(axes: Axes, curves: Table, metric: str) -> None:
    """Draw one metric of every method against demand, with its interval."""
    methods = distinct(curves, "method")
    for place, method in enumerate(methods):
        own = select(curves, method=method)
        draw_band(axes, style(method), own, "demand_mbps", metric)
        turn = (place + 0.5) / len(methods)
        draw_line(axes, style(method), column(own, "demand_mbps"), column(own, metric), turn)


def demand_chart(name: str, title: str, curves: Table, metric: str) -> Chart:
    """One metric of every method against demand."""
    rows = keep(curves, "method", "demand_mbps", metric)

    def draw(figure: Figure) -> None:
        labels = AXIS_LABELS["demand_mbps"], [AXIS_LABELS[metric]]
        (axes,) = lay_out(figure, title, *labels, keys(map(style, distinct(rows, "method"))))
        draw_curves(axes, rows, metric)

    return Chart(name, title, rows, draw)


def weather_chart(name: str, title: str, curves: Table, clear: Table) -> Chart:
    """Congestion against demand in weather, beside `optimal`'s in the rows `clear`, if any."""
    chart = demand_chart(name, title, curves, "congestion_pct")
    clear = keep(select(clear, method="optimal"), "demand_mbps", "congestion_pct")
    if not clear:
        return chart

    def draw(figure: Figure) -> None:
        look: dict[str, Any] = {"color": "#c4c4c4", "linewidth": 3, "zorder": 1}
        legend = keys(map(style, distinct(curves, "method")))
        legend.append(Line2D([], [], label="Optimal, clear", **look))
        labels = AXIS_LABELS["demand_mbps"], [AXIS_LABELS["congestion_pct"]]
        (axes,) = lay_out(figure, title, *labels, legend)
        axes.plot(column(clear, "demand_mbps"), column(clear, "congestion_pct"), **look)
        draw_curves(axes, curves, "congestion_pct")

    rows = chart.rows + [{"method": "optimal_clear_sky"} | row for row in clear]
    return Chart(name, title, rows, draw)


def split_chart(name: str, title: str, curves: Table) -> Chart:
    """The sum rate against demand, and its parts from satisfied and unsatisfied users."""
    shown = [row for row in curves if row["method"] in _SPLIT_METHODS]
    rows = keep(shown, "method", "demand_mbps", *_SPLIT_PARTS)

    def draw(figure: Figure) -> None:
        parts = [
            Line2D([], [], c="#555555", ls=ls, label=text) for text, ls in _SPLIT_PARTS.values()
        ]
        labels = AXIS_LABELS["demand_mbps"], [AXIS_LABELS["sum_rate_mbps"]]
        (axes,) = lay_out(
            figure, title, *labels, keys(map(style, _SPLIT_METHODS), lines=False) + parts
        )
        for method in _SPLIT_METHODS:
            own = select(rows, method=method)
            for part, (_, dashes) in _SPLIT_PARTS.items():
                draw_band(axes, style(method), own, "demand_mbps", part)
                look = stroke(style(method)) | marker(style(method))
                look["linestyle"] = dashes
                axes.plot(column(own, "demand_mbps"), column(own, part), **look)

    return Chart(name, title, rows, draw)


def cdf_chart(name: str, title: str, quantiles: Table, quantity: str) -> Chart:
    """Each method's cumulative distribution of one quantity."""
    rows = keep(quantiles, "method", "probability", quantity)
    methods = distinct(rows, "method")

    def draw(figure: Figure) -> None:
        labels = AXIS_LABELS[quantity], ["Cumulative probability"]
        (axes,) = lay_out(figure, title, *labels, keys(map(style, methods)))
        for place, method in enumerate(methods):
            own = select(rows, method=method)
            x, y = column(own, quantity), column(own, "probability")
            draw_line(axes, style(method), x, y, (place + 0.5) / len(methods), along_y=True)
        bulk = column(rows, quantity)[column(rows, "probability") <= 0.95]
        if bulk.max() < (right := bulk.max() + 0.5 * np.ptp(bulk)) < axes.get_xlim()[1]:
            axes.set_xlim(right=right)  # A long tail would squeeze the curves together.

    return Chart(name, title, rows, draw)


def convergence_chart(name: str, title: str, steps: Table) -> Chart:
    """Theorem 2's two series."""
    metrics = ("satisfaction_pct", "sum_rate_mbps")
    rows = keep(steps, "iteration", *metrics)

    def draw(figure: Figure) -> None:
        plots = lay_out(figure, title, "Iteration", [AXIS_LABELS[metric] for metric in metrics])
        for axes, metric in zip(plots, metrics, strict=True):
            draw_band(axes, style("general"), rows, "iteration", metric)
            look = stroke(style("general")) | marker(style("general"))
            axes.plot(column(rows, "iteration"), column(rows, metric), **look)
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))

    return Chart(name, title, rows, draw)
