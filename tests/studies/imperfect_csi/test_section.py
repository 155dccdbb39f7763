import pytest
from matplotlib.figure import Figure

from beamshare.evaluation.tables import select
from beamshare.studies.imperfect_csi.advice import SIMPLEST_FIRST
from beamshare.studies.imperfect_csi.figures import kept_charts
from beamshare.studies.imperfect_csi.section import section
from tests.report.pages import Page
from tests.studies.imperfect_csi.samples import kept, made_up_study

NOBODY = kept(0.0, None, 0.0)


def test_notes_and_the_names_of_files_are_repeated_as_text():
    texts = [f"<script onload=x>{number} &amp; {{{{ 1 }}}}" for number in range(3)]
    setup = {"notes": [texts[0]], "source": texts[1], "modcods": texts[2], "errors": None}
    page = Page(section(made_up_study(setup)))
    assert [text for text in texts if text not in page.text] == []
    assert not page.tags & {"script", "onload"}
    assert "are assumed" not in page.text


def test_the_box_has_the_answer_the_assumption_and_the_demands_where_it_changes():
    study = made_up_study()
    select(study.tables["demands"], method="fixed", demand_mbps=200.0)[0]["kept_pct"] = 90.0
    found = section(study)
    assert "with the estimator network" in found.advice.deploy
    assert "88.0 % with least squares" in found.advice.evidence
    assert "errors are assumed" in found.advice.caveats[0]
    assert "a fixed margin at 200 Mbps" in found.advice.caveats[1]
    assert "belongs to one antenna" in found.advice.caveats[2]
    assert found.headline == {"kept_pct": 90.0, "miss_pct": 0.8}
    assert "--estimator models/estimator" in Page(found).text


@pytest.mark.parametrize("winner", [*SIMPLEST_FIRST, None])
def test_any_choice_or_none_has_its_words(winner):
    rows = {name: kept(80.0) if name == winner else NOBODY for name in SIMPLEST_FIRST}
    found = section(made_up_study(**rows))
    assert ("keeps 80.0 %" in found.advice.evidence) == bool(winner)
    assert ("No method keeps users" in Page(found).text) != bool(winner)


def test_the_rows_that_release_0_2_stored_are_shown():
    old = dict.fromkeys(["jointopt", "mean_interference", "ball", "ceiling"], kept(76.0))
    new = dict.fromkeys(["classical", "least_squares", "estimator_network", "perfect"])
    text = Page(section(made_up_study(**old, **new))).text
    assert "Use the margin network." in text
    assert "Error ball" in text


def test_an_outage_of_zero_or_of_nobody_is_drawn_inside_the_chart():
    figure = Figure()
    kept_charts(made_up_study(network=kept(86.0, 0.0), fixed=NOBODY))[1].draw(figure)
    left, right = figure.axes[0].get_xlim()
    assert left <= 0
    assert right >= 1
