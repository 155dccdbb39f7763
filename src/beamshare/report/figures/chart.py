"""A chart's layout, and its rendering as SVG, PDF or PNG."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from beamshare.report.figures.font import FAMILIES, add_font
from beamshare.report.section import Chart

WIDTH_IN = 4.6
PLOT_HEIGHT_IN = 2.5
_LEFT_IN, _RIGHT_IN, _TOP_IN, _BOTTOM_IN = 0.76, 0.24, 0.32, 0.5
_GAP_IN, _LEGEND_ROW_IN = 0.16, 0.18

_LOOK: dict[Any, Any] = {
    "font.family": FAMILIES,
    "font.size": 9.5,
    "axes.titlesize": 11,  # Not bold: embedding a second font doubles the time of a PDF.
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.0,
    "legend.labelspacing": 0.45,
    "text.parse_math": False,  # A case's name may hold dollar signs.
    "svg.fonttype": "none",
    "svg.hashsalt": "beamshare",
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
}
_UNDATED: dict[str, dict[str, Any]] = {
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
}


def render(chart: Chart, formats: Sequence[str]) -> dict[str, bytes]:
    """The chart in each format. The same chart gives the same bytes, whatever the user's style."""
    add_font()
    images = {}
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_LOOK)
        warnings.filterwarnings("ignore", "Glyph .* missing")  # A name in another script.
        figure = Figure()
        chart.draw(figure)
        for suffix in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=suffix, dpi=160, metadata=_UNDATED.get(suffix))
            images[suffix] = buffer.getvalue()
    return images


def lay_out(
    figure: Figure,
    title: str,
    x_label: str,
    y_labels: Sequence[str],
    legend: Sequence[Line2D] = (),
    columns: int = 3,
) -> list[Axes]:
    """Stack one plot for each y label over a shared x axis and a legend of so many `columns`.

    The margins are fixed, so that charts line up side by side.
    """
    plots = len(y_labels)
    plot_in = PLOT_HEIGHT_IN if plots == 1 else 0.64 * PLOT_HEIGHT_IN
    bottom_in = _BOTTOM_IN + _LEGEND_ROW_IN * math.ceil(len(legend) / columns)
    bottom_in += 0.1 if legend else 0.0
    height_in = _TOP_IN + plots * plot_in + (plots - 1) * _GAP_IN + bottom_in
    figure.set_size_inches(WIDTH_IN, height_in)
    margins = {
        "left": _LEFT_IN / WIDTH_IN,
        "right": 1 - _RIGHT_IN / WIDTH_IN,
        "top": 1 - _TOP_IN / height_in,
        "bottom": bottom_in / height_in,
        "hspace": _GAP_IN / plot_in,
    }
    axes = list(figure.subplots(plots, sharex=True, squeeze=False, gridspec_kw=margins)[:, 0])
    axes[0].set_title(title)
    axes[-1].set_xlabel(x_label)
    for plot, label in zip(axes, y_labels, strict=True):
        plot.set_ylabel(label)
        plot.yaxis.set_label_coords(-0.165, 0.5)
        plot.locator_params(nbins=6)
    if legend:
        figure.legend(handles=legend, loc="lower center", ncols=columns, borderaxespad=0.1)
    return axes
