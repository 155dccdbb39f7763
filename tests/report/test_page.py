import re
from html.parser import HTMLParser
from importlib.resources import files
from pathlib import Path

import pytest

from beamshare.evaluation.results import CaseFacts
from beamshare.report import paper
from beamshare.report.figures.catalogue import exhibits
from beamshare.report.page import render_page
from beamshare.report.styles import STYLES
from beamshare.report.wording import duration, fixed, rate
from beamshare.solvers.table import SOLVERS
from tests.evaluation.samples import made_up, measured

PAPER_SOURCE = Path(__file__).parents[3] / "shared" / "paper.tex"


class Page(HTMLParser):
    def __init__(self, results):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(render_page(results, exhibits(results), {}))

    def handle_starttag(self, tag, attrs):
        self.tags |= {tag, *(name for name, _ in attrs)}

    def handle_data(self, data):
        self.text += data


def test_markup_in_a_case_name_is_text():
    name = '"><script onload=x>$a$ &amp; {{ 1 + 1 }}</script>'
    page = Page(made_up(case=name))
    assert page.text.count(name) == 3
    assert not page.tags & {"script", "onload"}


def test_the_page_follows_the_measurements():
    fast, slow = (measured(95, 4400, call_us=time_us) for time_us in (7.0, 700.0))
    page = Page(made_up(jointopt=measured(91.0, 4135.08), greedy=fast, optimal=slow))
    for words in ("Deploy greedy", "4135", "4054", "+2.0 %", "92.14", "−1.14", "17.4 ms"):
        assert words in page.text


@pytest.mark.parametrize(
    ("changes", "absent", "present"),
    [
        ({"setup": {"differences": ["scenario.beams differs"]}}, "4346", "scenario.beams differs"),
        ({"facts": CaseFacts("mrt", 250.0)}, "4054", "it has none of these cases"),
        ({"facts": CaseFacts("zf", None)}, "4054", "4346"),
        ({"setup": {"label_method": "optimal"}}, "4260", "4054"),
    ],
)
def test_only_like_is_compared_with_like(changes, absent, present):
    text = Page(made_up(**changes)).text
    assert absent not in text
    assert present in text


def test_no_result_is_typed_into_a_template():
    for template in (files("beamshare.report") / "templates").iterdir():
        if template.name.endswith(".html"):
            prose = re.sub(r"{{.*?}}|{%.*?%}|<.*?>", " ", template.read_text("utf-8"), flags=re.S)
            assert not re.search(r"\d", re.sub("95 %|p99|Algorithm 3|MD5", "", prose)), template


def test_every_method_has_its_own_marker_and_colour():
    assert STYLES.keys() >= SOLVERS.keys()
    for trait in ("marker", "colour", "label"):
        assert len({getattr(look, trait) for look in STYLES.values()}) == len(STYLES)


@pytest.mark.skipif(not PAPER_SOURCE.exists(), reason="the paper is not beside the checkout")
def test_the_papers_table_is_copied_correctly():
    pattern = r"\\xi_k = (\d+)\$\s*& \$([\d.]+)\$\s*& \$(\d+)\$\s*& \$([\d.]+)\$"
    rows = re.findall(pattern, PAPER_SOURCE.read_text("utf-8"))
    ours = [
        (demand, figures.time_ms, figures.sum_rate_mbps, figures.satisfaction_pct)
        for method in ("jointopt", "mlp")
        for precoder in ("zf", "rzf")
        for demand in (250, 300)
        for figures in [paper.published(precoder, demand)[method]]
    ]
    assert [tuple(map(float, row)) for row in rows] == ours


def test_numbers_are_worded_plainly():
    assert [fixed(-0.001, 2, "+"), fixed(-1.26, 1), fixed(None)] == ["+0.00", "−1.3", "–"]
    assert [rate(mbps) for mbps in (4118.4, 8.237, 0.0)] == ["4118", "8.24", "0"]
    times = [duration(us) for us in (0.52, 99.96, 999.7, 17380, 2.5e6)]
    assert times == ["0.5 µs", "100 µs", "1.0 ms", "17.4 ms", "2.5 s"]
