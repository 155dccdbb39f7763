"""Charts of the real-link study: kept users against the demand, and against the miss rate."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from beamshare.evaluation.tables import Table, column, distinct, keep, select
from beamshare.report.figures.chart import Chart, lay_out
from beamshare.report.figures.curves import draw_curves
from beamshare.report.figures.marks import AXIS_LABELS, draw_point, keys, stroke
from beamshare.report.real_link import RealLink
from beamshare.report.styles import real_link_key


def kept_charts(study: RealLink) -> list[Chart]:
    """Kept users against the demand, and against the miss rate."""
    by_demand, by_miss = _rows(study)
    titles = _titles(study)

    def draw_demands(figure: Figure) -> None:
        labels = AXIS_LABELS["demand_mbps"], [AXIS_LABELS["kept_pct"]]
        (axes,) = lay_out(figure, titles[0], *labels, keys(distinct(by_demand, "method")))
        draw_curves(axes, by_demand, "kept_pct")

    def draw_misses(figure: Figure) -> None:
        labels = AXIS_LABELS["miss_pct"], [AXIS_LABELS["kept_pct"]]
        (axes,) = lay_out(figure, titles[1], *labels, keys(distinct(by_miss, "method")))
        _draw_against_misses(axes, by_miss, study.target_pct)

    return [
        Chart("real_link_demand", titles[0], by_demand, draw_demands),
        Chart("real_link_miss_rate", titles[1], by_miss, draw_misses),
    ]


def real_link_headline(study: RealLink) -> Chart:
    """Both charts in one image."""
    by_demand, by_miss = _rows(study)

    def draw(figure: Figure) -> None:
        figure.set_size_inches(8.4, 3.6)
        figure.set_layout_engine("constrained")
        plots = figure.subplots(1, 2)
        draw_curves(plots[0], by_demand, "kept_pct")
        _draw_against_misses(plots[1], by_miss, study.target_pct)
        for axes, title, x in zip(plots, _titles(study), ("demand_mbps", "miss_pct"), strict=True):
            axes.set(title=title, xlabel=AXIS_LABELS[x], ylabel=AXIS_LABELS["kept_pct"])
        legend = keys(distinct(by_demand, "method"))
        figure.legend(handles=legend, loc="outside lower center", ncols=4)

    return Chart("headline_real_link", "Kept users", by_demand + by_miss, draw, ("png",))


def _rows(study: RealLink) -> tuple[Table, Table]:
    def rows(table: str, x: str) -> Table:
        kept = keep(study.tables[table], "method", x, "kept_pct", "miss_pct")
        styled = [row | {"method": real_link_key(row["method"])} for row in kept]
        return sorted(styled, key=lambda row: row[x])

    return rows("demands", "demand_mbps"), rows("miss_rates", "target_miss_pct")


def _titles(study: RealLink) -> tuple[str, str]:
    return (
        f"Margins set for {study.target_pct:g} % of misses",
        f"At {study.setup['demand_mbps']:g} Mbps a user",
    )


def _draw_against_misses(axes: Axes, rows: Table, target_pct: float) -> None:
    """Draw each method at its measured miss rates. The axis is linear near zero, to show none."""
    linear_pct = min(target_pct, *(row["target_miss_pct"] for row in rows)) / 3
    axes.set_xscale("symlog", linthresh=linear_pct, linscale=0.4)
    axes.axvline(target_pct, color="#555555", lw=0.8, ls="--")
    for method in distinct(rows, "method"):
        own = select(rows, method=method)
        axes.plot(column(own, "miss_pct"), column(own, "kept_pct"), **stroke(method))
        draw_point(axes, method, own, "miss_pct", "kept_pct")
    left, right = axes.get_xlim()
    left = max(left, -0.15 * linear_pct)
    ticks = LogLocator(subs=(1.0, 3.0)).tick_values(linear_pct, max(right, 3 * linear_pct))
    axes.set_xticks([0.0, *(tick for tick in ticks if tick > 0.99 * linear_pct)])
    axes.set_xlim(left, right)
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
