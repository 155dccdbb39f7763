import pytest

from beamshare.studies.many_users.section import section
from tests.report.pages import Page
from tests.studies.many_users.samples import made_up_schedulers


@pytest.mark.parametrize(
    ("study", "chosen", "words"),
    [
        ({}, "priced", "in points is +4.0 ±1.0 and +4.0 ±1.0."),
        ({"semi_orthogonal": (90.8, 90)}, "priced", "−0.8 ±1.0 (no clear difference)"),
        ({"semi_orthogonal": (90.4, 90), "interval": None}, "priced", "−0.4 (no clear"),
        ({"semi_orthogonal": (93, 90)}, "semi_orthogonal", "beats priced by 3.0 points on evenly"),
        ({"semi_orthogonal": (84, 93)}, "priced", "beats priced by 3.0 points on hot-spot"),
        ({"doubled": 75}, "priced", "by 5.0 points on evenly loaded beams at 10000 Mbps"),
        ({"semi_orthogonal": (70, 71)}, "priced", "semi_orthogonal satisfies 70.0 % and 71.0 %"),
    ],
    ids=["wins", "ties", "ties in one drop", "loses", "splits", "loses at 2x", "another rival"],
)
def test_the_advice_follows_the_measurements(study, chosen, words):
    made = section(made_up_schedulers(**study))
    text = Page(made).text
    assert made.advice.deploy == f"Schedule with `{chosen}`."
    assert words in text
    assert ("beats priced" in text) == ("points on" in words)
    assert "semi_orthogonal" in made.advice.evidence


def test_the_headline_is_the_mean_over_the_layouts():
    headline = section(made_up_schedulers((84, 87))).headline
    assert headline == {"priced_%": 90, "semi_%": 85.5}


def test_a_users_names_stay_text_and_all_warnings_are_on_the_page():
    names = [f"<script onload=x>{number} &amp; {{{{ 1 }}}}" for number in range(7)]
    own = {"terminals": {"path": names[0]}, "period": names[1], "weighted": True}
    page = Page(section(made_up_schedulers(**own, assumed={"List": names[2]}, warnings=names[3:])))
    assert [name for name in names if name not in page.text] == []
    assert not page.tags & {"script", "onload"}
    assert "weighted by priority" in page.text
    assert "simulated" not in page.text
