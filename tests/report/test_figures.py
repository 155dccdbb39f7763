from xml.etree import ElementTree

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont
from matplotlib.textpath import text_to_path

from beamshare.report.figures.chart import render
from beamshare.report.figures.font import FAMILIES, add_font
from beamshare.studies.paper.figures.curves import demand_chart
from beamshare.studies.paper.styles import STYLES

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


def test_a_long_name_is_shortened_to_fit_the_legend():
    rows = [row | {"method": "a_very_long_name_of_my_own_2"} for row in CURVES[:3]]
    svg = render(demand_chart("x", "ZF", rows, "jain"), ["svg"])["svg"]
    assert "a_very…_own_2" in ElementTree.fromstring(svg).itertext()


def test_the_small_font_has_the_widths_of_the_whole_one():
    add_font()
    small, whole = (FontProperties(family=[name], size=10) for name in FAMILIES[:2])
    assert findfont(small) != findfont(whole)
    sizes = [
        text_to_path.get_text_width_height_descent("Λ, μ₁, µs, 3°, −1 %", font, ismath=False)
        for font in (small, whole)
    ]
    assert sizes[0] == sizes[1]


def test_lines_that_coincide_keep_their_markers_apart_and_on_the_line():
    figure = Figure()
    demand_chart("x", "ZF", CURVES, "jain").draw(figure)
    marks = {line.get_marker(): line.get_xydata() for line in figure.axes[0].lines}
    del marks["None"]
    assert marks.keys() == {STYLES[row["method"]].marker for row in CURVES}
    x, y = np.concatenate(list(marks.values())).T
    assert np.diff(np.sort(x)).min() > 50
    np.testing.assert_allclose(y, x / 1000)
