"""Charts of the study of imperfect CSI: kept users against the demand, and against the outage."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from beamshare.evaluation.tables import Table, column, distinct, keep, select
from beamshare.report.figures.chart import lay_out
from beamshare.report.figures.marks import draw_point, keys, stroke
from beamshare.report.section import Chart, Exhibit
from beamshare.studies.imperfect_csi.advice import RealLink
from beamshare.studies.imperfect_csi.styles import STYLES

AXIS_LABELS = {
    "demand_mbps": "Demand of each user (Mbps)",
    "kept_pct": "Kept users (%)",
    "miss_pct": "Measured outage (%)",
}


def exhibits(study: RealLink) -> list[Exhibit]:
    """The page's figure, and the image for a README."""
    setup = study.setup
    caption = (
        f"On {setup['detail_samples']:,} of the test samples, planned by "
        f"{setup.get('detail_method', setup['method'])}, with each margin calibrated again for "
        "each demand and each target. A loose target loses users too, since a user in outage is "
        "not kept. The dashed vertical line is the study's target."
    )
    return [
        Exhibit("kept", kept_charts(study), "Kept users", caption),
        Exhibit(None, [real_link_headline(study)]),
    ]


def kept_charts(study: RealLink) -> list[Chart]:
    """Kept users against the demand, and against the measured outage rate."""

    def chart(name: str, title: str, rows: Table, x: str) -> Chart:
        def draw(figure: Figure) -> None:
            labels = AXIS_LABELS[x], [AXIS_LABELS["kept_pct"]]
            (axes,) = lay_out(
                figure, title, *labels, keys(STYLES[name] for name in distinct(rows, "method"))
            )
            _draw(axes, rows, x, study.target_pct)

        return Chart(name, title, rows, draw)

    return [chart(*panel) for panel in _panels(study)]


def real_link_headline(study: RealLink) -> Chart:
    """Both charts in one image."""
    panels = _panels(study)
    all_rows = [row for _, _, rows, _ in panels for row in rows]

    def draw(figure: Figure) -> None:
        figure.set_size_inches(8.4, 3.8)
        figure.set_layout_engine("constrained", wspace=0.06)
        for axes, (_, title, rows, x) in zip(figure.subplots(1, 2), panels, strict=True):
            axes.set(title=title, xlabel=AXIS_LABELS[x], ylabel=AXIS_LABELS["kept_pct"])
            _draw(axes, rows, x, study.target_pct)
        legend = keys(STYLES[name] for name in distinct(all_rows, "method"))
        figure.legend(handles=legend, loc="outside lower center", ncols=4)

    return Chart("headline_real_link", "Kept users", all_rows, draw, ("png",))


def _panels(study: RealLink) -> list[tuple[str, str, Table, str]]:
    """Each chart's name, title, rows and x column."""

    def rows(table: str, varied: str) -> Table:
        return keep(study.tables[table], "method", varied, "kept_pct", "miss_pct")

    at_target = f"Calibrated for {study.target_pct:g} % outage"
    at_demand = f"At {study.setup['demand_mbps']:g} Mbps a user"
    return [
        ("real_link_demand", at_target, rows("demands", "demand_mbps"), "demand_mbps"),
        ("real_link_miss_rate", at_demand, rows("miss_rates", "target_miss_pct"), "miss_pct"),
    ]


def _draw(axes: Axes, rows: Table, x: str, target_pct: float) -> None:
    for method in distinct(rows, "method"):
        own = select(rows, method=method)
        axes.plot(column(own, x), column(own, "kept_pct"), **stroke(STYLES[method]))
        draw_point(axes, STYLES[method], own, x, "kept_pct")
    if x == "miss_pct":
        axes.axvline(target_pct, color="#555555", lw=0.8, ls="--")
        _label_misses(axes, min(target_pct, *column(rows, "target_miss_pct")) / 3)


def _label_misses(axes: Axes, linear_pct: float) -> None:
    """Make the axis logarithmic, but linear below `linear_pct`, so that it can show no outages."""
    axes.set_xscale("symlog", linthresh=linear_pct, linscale=0.4)
    axes.autoscale_view()
    left, right = axes.get_xlim()
    ticks = LogLocator(subs=(1.0, 3.0)).tick_values(linear_pct, max(right, 3 * linear_pct))
    axes.set_xticks([0.0, *(tick for tick in ticks if tick > 0.99 * linear_pct)])
    axes.set_xlim(max(left, -0.15 * linear_pct), right)
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
