"""Charts of trade-offs: users against rate, and quality against run time."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from beamshare.evaluation.tables import Row, Table, column, distinct, keep, select
from beamshare.report.figures.chart import lay_out
from beamshare.report.figures.marks import (
    draw_point,
    keys,
    label_times,
    marker,
    stroke,
)
from beamshare.report.section import Chart
from beamshare.studies.paper.styles import AXIS_LABELS, style

_QUALITY = ("satisfaction_pct", "sum_rate_mbps")


def pareto_chart(name: str, title: str, front: Table, points: Table) -> Chart:
    """The front of the weighted-sum problem, with the methods beside it."""
    rows = [{"method": "weighted_sum"} | row for row in keep(front, "rate_weight", *_QUALITY)]
    rows += [{"rate_weight": None} | row for row in keep(points, "method", *_QUALITY)]
    methods = distinct(points, "method")

    def draw(figure: Figure) -> None:
        line = Line2D([], [], color="#9a9a9a", lw=2, marker=".", mfc="black", mec="black")
        line.set_label("Front, with μ₁")
        x_label, y_label = (AXIS_LABELS[metric] for metric in _QUALITY)
        (axes,) = lay_out(
            figure, title, x_label, [y_label], [line, *keys(map(style, methods), lines=False)]
        )
        axes.plot(*(column(front, metric) for metric in _QUALITY), color=line.get_color(), lw=2)
        for method in methods:
            draw_point(axes, style(method), select(points, method=method), *_QUALITY)
        axes.margins(0.12, 0.14)
        axes.autoscale_view()
        marked = select(front, marked=1)
        axes.plot(*(column(marked, metric) for metric in _QUALITY), ".", color="black", zorder=4)
        for first, *_ in _crowds(axes, marked, 0.07):
            text = f"{first['rate_weight']:g}"
            axes.annotate(text, _place(first), (4, 5), textcoords="offset points", fontsize=8)
        for crowd in _crowds(axes, points, 0.025):
            if len(crowd) > 1:
                _name_crowd(axes, crowd)

    return Chart(name, title, rows, draw)


def _place(row: Row) -> tuple[float, float]:
    return row["satisfaction_pct"], row["sum_rate_mbps"]


def _crowds(axes: Axes, rows: Table, reach: float) -> list[Table]:
    """Group the points that lie within `reach`, a share of the plot, of a group's first point."""
    crowds: dict[complex, Table] = {}
    for row in rows:
        spot = complex(*axes.transLimits.transform(_place(row)))
        near = next((other for other in crowds if abs(spot - other) < reach), spot)
        crowds.setdefault(near, []).append(row)
    return list(crowds.values())


def _name_crowd(axes: Axes, crowd: Table) -> None:
    """Name methods whose markers hide each other, on the side with more room."""
    place = _place(crowd[0])
    across, up = axes.transLimits.transform(place)
    axes.annotate(
        "\n".join(style(row["method"]).label for row in crowd),
        place,
        (-10 if across > 0.5 else 10, 0),
        textcoords="offset points",
        ha="right" if across > 0.5 else "left",
        va="top" if up > 0.4 else "bottom",
        fontsize=7.5,
        color="#555555",
    )


def quality_chart(name: str, title: str, scaling: Table) -> Chart:
    """Satisfaction and sum rate against a sample's time in a batch, at one size."""
    rows = keep(scaling, "method", "batch_us", "call_us", *_QUALITY)
    methods = distinct(rows, "method")

    def draw(figure: Figure) -> None:
        labels = [AXIS_LABELS[metric] for metric in _QUALITY]
        x_label = "Time for a sample, in a batch"
        plots = lay_out(figure, title, x_label, labels, keys(map(style, methods), lines=False))
        plots[0].set_xscale("log")
        for axes, metric in zip(plots, _QUALITY, strict=True):
            for method in methods:
                draw_point(axes, style(method), select(rows, method=method), "batch_us", metric)
            axes.margins(0.08, 0.1)
        plots[0].set_xlim(label_times(plots[0].xaxis, column(rows, "batch_us")))

    return Chart(name, title, rows, draw)


def latency_chart(name: str, title: str, scaling: Table) -> Chart:
    """The time of one call against the number of beams."""
    rows = keep(scaling, "method", "beams", "call_us", "call_p99_us")
    methods, sizes = distinct(rows, "method"), distinct(rows, "beams")

    def draw(figure: Figure) -> None:
        (axes,) = lay_out(figure, title, "Beams", ["Time of one call"], keys(map(style, methods)))
        axes.set(xscale="log", yscale="log")
        for place, method in enumerate(methods):
            own = select(rows, method=method)
            dodge = 1.0 + 0.014 * (place - (len(methods) - 1) / 2)
            look = stroke(style(method)) | marker(style(method))
            axes.plot(dodge * column(own, "beams"), column(own, "call_us"), **look)
        axes.set_xticks(sizes, [f"{size:g}" for size in sizes])
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set_ylim(label_times(axes.yaxis, column(rows, "call_us")))

    return Chart(name, title, rows, draw)
