from xml.etree import ElementTree

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from beamshare.report.figures.chart import render
from beamshare.report.figures.curves import demand_chart
from beamshare.report.styles import STYLES

CURVES = [
    {"method": method, "demand_mbps": demand, "jain": demand / 1000, "jain_ci95": None}
    for method in ("optimal", "greedy", "graph")
    for demand in (200.0, 600.0, 1000.0)
]


def test_a_title_with_markup_and_dollars_is_text():
    title = r"<b>$\bad$ & 名"
    svg = render(demand_chart("x", title, CURVES, "jain"), ["svg"])["svg"]
    assert title in ElementTree.fromstring(svg).itertext()


def test_a_chart_repeats_exactly_whatever_the_users_style():
    chart = demand_chart("x", "ZF", CURVES, "jain")
    first = render(chart, ["svg", "pdf"])
    with matplotlib.rc_context({"text.usetex": True, "figure.facecolor": "black"}):
        assert render(chart, ["svg", "pdf"]) == first


def test_lines_that_coincide_keep_their_markers_apart_and_on_the_line():
    figure = Figure()
    demand_chart("x", "ZF", CURVES, "jain").draw(figure)
    marks = {line.get_marker(): line.get_xydata() for line in figure.axes[0].lines}
    del marks["None"]
    assert marks.keys() == {STYLES[row["method"]].marker for row in CURVES}
    x, y = np.concatenate(list(marks.values())).T
    assert np.diff(np.sort(x)).min() > 50
    np.testing.assert_allclose(y, x / 1000)
