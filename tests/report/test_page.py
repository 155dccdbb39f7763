import re
from html.parser import HTMLParser
from importlib.resources import files
from pathlib import Path

import pytest

from beamshare.evaluation.results import CaseFacts
from beamshare.report import paper
from beamshare.report.figures.catalogue import exhibits
from beamshare.report.page import render_page
from beamshare.report.styles import STYLES, give_styles, style
from beamshare.report.wording import duration, fixed, rate
from beamshare.solvers.table import SOLVERS
from tests.evaluation.samples import kept, made_up, made_up_study, measured

PAPER_SOURCE = Path(__file__).parents[3] / "shared" / "paper.tex"


class Page(HTMLParser):
    def __init__(self, results, study=None):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(render_page(results, exhibits(results), {}, study))

    def handle_starttag(self, tag, attrs):
        self.tags |= {tag, *(name for name, _ in attrs)}

    def handle_data(self, data):
        self.text += data


def test_markup_in_a_case_name_is_text():
    name = '"><script onload=x>$a$ &amp; {{ 1 + 1 }}</script>'
    page = Page(made_up(case=name))
    assert page.text.count(name) == 3
    assert not page.tags & {"script", "onload"}


def test_warnings_and_the_names_of_files_are_repeated_as_text():
    texts = [f"<script onload=x>{number} &amp; {{{{ 1 }}}}" for number in range(6)]
    setup = {"warnings": [texts[0]], "channel_file": texts[1], "modcods": texts[2]}
    study = made_up_study({"notes": [texts[3]], "source": texts[4], "modcods": texts[5]})
    page = Page(made_up(setup=setup), study)
    assert [text for text in texts if text not in page.text] == []
    assert not page.tags & {"script", "onload"}


@pytest.mark.parametrize(
    ("setup", "study", "present", "absent"),
    [
        ({}, None, "Every study here is synthetic", "Warning"),
        ({}, {}, "their figures are assumptions", "Warning"),
        ({}, {"source": "a.mat", "errors": None}, "channels are from a.mat", "assumptions"),
        ({"channel_file": "b.mat"}, None, "b.mat. The study “More beams” is synthetic", "Every st"),
        ({"channel_file": "b.mat"}, {}, "The real link's channels are synthetic", "Every study"),
        ({"differences": ["the channels come from a file"]}, None, "from your file", "Every study"),
        ({"repeated_share": 0.25}, None, "25.0 % of the test samples nearly repeat", "blocked"),
        ({"repeated_share": 0.0, "blocked_users": 3}, None, "3 of 700", "nearly repeat"),
        ({"max_feed_power_w": [0, 31.039]}, None, "limit of 0 to 31.04", "On the ideal link"),
    ],
)
def test_the_page_says_what_its_results_rest_on(setup, study, present, absent):
    text = Page(made_up(setup=setup), None if study is None else made_up_study(study)).text
    assert present in text
    assert absent not in text


def test_the_real_link_has_its_own_answer_and_its_costs():
    won = Page(made_up(), made_up_study()).text
    assert "On the real link, deploy optimal with the margin network" in won
    assert "does not win" not in won
    assert re.search(r"Feed limits\s+60.0 ±0.1\s*97.5 ±0.1\s*39.0\s*1.5", won)
    lost = Page(made_up(), made_up_study(network=kept(70.0))).text
    for words in ("a fixed margin of about 2.2", "margin_db", "The margin network does not win"):
        assert words in lost
    assert "real link" not in Page(made_up()).text


def test_the_page_follows_the_measurements():
    fast, slow = (measured(95, 4400, call_us=time_us) for time_us in (7.0, 700.0))
    page = Page(made_up(jointopt=measured(91.0, 4135.08), greedy=fast, optimal=slow))
    for words in (
        "On the ideal link, deploy greedy",
        "4135",
        "4054",
        "+2.0 %",
        "92.14",
        "−1.14",
        "17.4 ms",
    ):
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


def test_a_users_networks_look_like_no_other_method():
    names = ["network", "fixed", "wide", "deep"]
    give_styles(names)
    looks = [style(name) for name in (*STYLES, *names)]
    assert [look.label for look in looks[-4:]] == names
    assert len({look.colour for look in looks}) == len(looks)
    assert len({(look.marker, look.in_paper) for look in looks}) == len(looks)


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
