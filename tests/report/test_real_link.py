import pytest
from matplotlib.figure import Figure

from beamshare.report.figures.real_link import kept_charts
from beamshare.report.real_link import recommend_real
from tests.evaluation.samples import kept, made_up_study

NOBODY = kept(0.0, None, 0.0)
CONTROLS = ("fixed", "mean_interference", "ball")


def all_controls(row):
    return {name: dict(row) for name in CONTROLS}


@pytest.mark.parametrize(
    ("changes", "margin", "words"),
    [
        ({}, "network", "wins: +9.0 ±0.1 points of kept users and +200 ±0 Mbps against the best"),
        ({"network": kept(75.4)}, "fixed", "does not win: −1.6 ±0.1 points"),
        ({"network": kept(74.0, mbps=4000.0)}, "fixed", "does not win"),
        ({"network": kept(76.5)}, "network", "does not win: −0.5 ±0.1 points"),
        (
            {"ball": kept(86.3), "fixed": kept(85.9, mbps=3170.0)},
            "network",
            "wins on rate, with about as many users: +0.1 ±0.1 points of kept users and +30",
        ),
        (all_controls(kept(84.0, mbps=3200.0, interval=3.0)), "fixed", "no clear lead"),
        (all_controls(kept(75.0, interval=None)), "fixed", "no clear lead"),
        ({"network": kept(90.0, 1.2)}, "fixed", "on the test set is 1.20 %"),
        ({"network": kept(90.0, 1.05)}, "network", "wins"),
        ({"ball": kept(95.0, 5.0)}, "network", "best control (mean interference)"),
        (all_controls(kept(95.0, 5.0)), "network", "no control keeps users within"),
        (
            {"setup": {"holds_on_validation": False, "validation_miss_pct": 1.7}},
            "fixed",
            "on validation is 1.70 %",
        ),
        (all_controls(NOBODY) | {"network": dict(NOBODY)}, None, "it keeps no user"),
    ],
    ids=[
        "clearly ahead",
        "within the tolerance",
        "more rate for fewer users",
        "only a control that is not offered is as good",
        "as many users and more rate",
        "within the interval",
        "one drop",
        "misses too many",
        "misses too many within the interval",
        "a control that misses too many is no rival",
        "every control misses too many",
        "fails on validation",
        "nobody can be served",
    ],
)
def test_the_network_is_deployed_only_for_a_clear_lead_that_holds(changes, margin, words):
    advice = recommend_real(made_up_study(**changes))
    assert advice.margin == margin
    assert words in advice.verdict
    assert advice.network_wins == ("does not win" not in advice.verdict)


def test_a_miss_rate_of_zero_or_of_nobody_is_drawn_inside_the_chart():
    figure = Figure()
    kept_charts(made_up_study(network=kept(86.0, 0.0), fixed=dict(NOBODY)))[1].draw(figure)
    left, right = figure.axes[0].get_xlim()
    assert left <= 0
    assert right >= 1
