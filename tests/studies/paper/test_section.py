import re
from dataclasses import replace
from pathlib import Path

import pytest

from beamshare.solvers.table import SOLVERS
from beamshare.studies.paper import published as paper
from beamshare.studies.paper.results import CaseFacts
from beamshare.studies.paper.section import section
from beamshare.studies.paper.styles import STYLES, give_styles, style
from tests.evaluation.samples import made_up, measured
from tests.report.pages import Page

PAPER_SOURCE = Path(__file__).parents[4] / "shared" / "paper.tex"


def page_of(results):
    return Page(section(results))


def test_markup_in_a_case_name_is_text():
    name = '"><script onload=x>$a$ &amp; {{ 1 + 1 }}</script>'
    page = page_of(made_up(case=name))
    assert page.text.count(name) == 3
    assert not page.tags & {"script", "onload"}


def test_warnings_and_the_names_of_files_are_repeated_as_text():
    texts = [f"<script onload=x>{number} &amp; {{{{ 1 }}}}" for number in range(3)]
    setup = {"warnings": [texts[0]], "channel_file": texts[1], "modcods": texts[2]}
    page = page_of(made_up(setup=setup))
    assert [text for text in texts if text not in page.text] == []
    assert not page.tags & {"script", "onload"}


@pytest.mark.parametrize(
    ("setup", "present", "absent"),
    [
        ({}, "The channels are simulated", "Warning"),
        ({"channel_file": "b.mat"}, "from b.mat, except in “More beams”", "simulated"),
        ({"differences": ["the channels come from a file"]}, "from your file", "simulated"),
        ({"pattern": "c.grd"}, "in the beams of c.grd", "stand-in for"),
        ({"repeated_share": 0.25}, "25.0 % of the test samples nearly repeat", "blocked"),
        ({"repeated_share": 0.0, "blocked_users": 3}, "3 of 700", "nearly repeat"),
        ({"max_feed_power_w": [0, 31.039]}, "each amplifier limited to 0 to 31.04 W", "Shannon"),
    ],
)
def test_the_page_says_what_its_results_rest_on(setup, present, absent):
    text = page_of(made_up(setup=setup)).text
    assert present in text
    assert absent not in text


def test_the_page_follows_the_measurements():
    fast, slow = (measured(95, 4400, call_us=time_us) for time_us in (7.0, 700.0))
    page = page_of(made_up(jointopt=measured(91.0, 4135.08), greedy=fast, optimal=slow))
    for words in (
        "Allocate power with greedy",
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
    text = page_of(made_up(**changes)).text
    assert absent not in text
    assert present in text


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
    assert len({(look.marker, look.hollow) for look in looks}) == len(looks)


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


def test_the_headline_figures_are_means_over_the_cases_whatever_the_times():
    own = {"own_models": ["wide"]}
    one, other = (made_up(setup=own, wide=measured(share, call_us=share)) for share in (70.0, 91.0))
    cases = {"a": one.metrics["zf_250"], "b": other.metrics["zf_250"]}
    setup = replace(one.setup, cases=dict.fromkeys(cases, CaseFacts("zf", 250.0)))
    values = section(replace(one, setup=setup, metrics=cases, timing=cases)).headline
    assert (values["own_pct"], values["optimal_mbps"]) == (80.5, 4400)
    assert all(key.endswith(("_pct", "_mbps")) for key in values)
