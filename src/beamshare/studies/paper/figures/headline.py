"""The study in one compact chart."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from beamshare.evaluation.tables import Table, distinct, keep, select
from beamshare.report.figures.marks import keys
from beamshare.report.section import Chart
from beamshare.report.wording import precoder_label
from beamshare.studies.paper.figures.curves import draw_curves
from beamshare.studies.paper.styles import AXIS_LABELS, style

_METHODS = ("equal", "sumopt", "satisset", "jointopt", "optimal", "graph")
_METRICS = ("satisfaction_pct", "sum_rate_mbps")


def headline_chart(curves: Table, own: Sequence[str] = ()) -> Chart:
    """Satisfaction and sum rate against demand: the paper's benchmarks and the new methods."""
    shown = [row for row in curves if row["method"] in (*_METHODS, *own)]
    rows = keep(shown, "precoder", "method", "demand_mbps", *_METRICS)
    precoders = distinct(rows, "precoder")

    def draw(figure: Figure) -> None:
        figure.set_size_inches(max(6.8, 4.2 * len(precoders)), 5.0)
        figure.set_layout_engine("constrained")
        plots = figure.subplots(len(_METRICS), len(precoders), sharex=True, squeeze=False)
        for stack, precoder in zip(plots.T, precoders, strict=True):
            stack[0].set_title(precoder_label(precoder))
            stack[-1].set_xlabel(AXIS_LABELS["demand_mbps"])
            for axes, metric in zip(stack, _METRICS, strict=True):
                draw_curves(axes, select(rows, precoder=precoder), metric)
        for axes, metric in zip(plots[:, 0], _METRICS, strict=True):
            axes.set_ylabel(AXIS_LABELS[metric])
        figure.align_ylabels()
        legend = keys(map(style, distinct(rows, "method")))
        figure.legend(handles=legend, loc="outside lower center", ncols=4 if own else len(legend))

    return Chart("headline", "Satisfaction and sum rate against demand", rows, draw, ("png",))
