import pytest

from beamshare.studies.imperfect_csi.advice import SIMPLEST_FIRST
from tests.studies.imperfect_csi.samples import kept, made_up_study

CASES = {
    "clearly ahead": ({}, "estimator_network"),
    "within the interval": ({"least_squares": kept(89.85)}, "least_squares"),
    "just beyond it": ({"least_squares": kept(89.75)}, "estimator_network"),
    "the simplest of several": ({"fixed": kept(89.9), "least_squares": kept(90.0)}, "fixed"),
    "near a beaten one": ({"fixed": kept(89.7), "least_squares": kept(89.85)}, "least_squares"),
    "too much outage": ({"estimator_network": kept(95.0, 1.3)}, "least_squares"),
    "outage within the interval": ({"estimator_network": kept(95.0, 1.1)}, "estimator_network"),
    "a folder with no estimator stage": ({"estimator_network": None}, "least_squares"),
    "exact estimates": ({"no_margin": kept(93.0, 0.0)}, "no_margin"),
    "one drop": ({"fixed": kept(75.0, interval=None)}, "fixed"),
    "nobody is served": (dict.fromkeys(SIMPLEST_FIRST, kept(0.0, None, 0.0)), None),
}


@pytest.mark.parametrize(("changes", "choice"), CASES.values(), ids=CASES)
def test_the_choice_is_the_simplest_that_holds_and_is_not_beaten(changes, choice):
    assert made_up_study(**changes).choice == choice
