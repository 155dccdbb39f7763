import numpy as np
import pytest
from scipy import stats

from beamshare import calibrate
from beamshare.evaluation.tables import select
from beamshare.learning.margin.rules import Margin
from beamshare.studies.imperfect_csi.baselines import Ball, MeanInterference, best_classical
from beamshare.studies.imperfect_csi.recipes import Recipe
from beamshare.studies.imperfect_csi.scores import ratio
from beamshare.studies.imperfect_csi.study import Study
from tests.learning.margin.samples import some_trial


def test_the_interval_of_a_mean_is_students():
    values = np.random.default_rng(0).random(30)
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    expected = {"x": (low + high) / 2, "x_ci95": (high - low) / 2}
    assert ratio("x", values, np.arange(30)) == pytest.approx(expected, abs=1e-6)
    assert ratio("x", values.repeat(9), np.arange(30).repeat(9)) == pytest.approx(
        expected, abs=1e-6
    )


def test_the_interval_of_a_ratio_covers_the_truth_when_misses_come_together():
    rng, covered = np.random.default_rng(0), 0
    for _ in range(400):
        promised = rng.integers(1, 8, 300)
        found = ratio("x", promised * (rng.random(300) < 0.2), np.arange(300), promised)
        covered += abs(found["x"] - 0.2) <= found["x_ci95"]
    assert 0.92 < covered / 400 < 0.98


def test_one_drop_has_no_interval_and_no_promise_no_rate():
    assert ratio("x", np.ones(3), np.zeros(3, int)) == {"x": 1.0, "x_ci95": None}
    assert ratio("x", np.zeros(3), np.arange(3), np.zeros(3)) == {"x": None, "x_ci95": None}


def test_least_squares_finds_a_known_leak_on_the_unreported_beams():
    problem = some_trial(300).precoded(Margin())
    channels, rng = problem.channels, np.random.default_rng(0)
    leak = 0.1 * np.abs(channels).max(axis=1, keepdims=True) * (channels == 0)
    actual = channels + leak * np.exp(2j * np.pi * rng.random(channels.shape))
    rule = MeanInterference.fit(problem, np.abs(actual.conj().mT @ problem.weights) ** 2)
    assert rule.coefficients == pytest.approx([0, 0.01, 0], abs=0.002)
    assert np.array_equal(rule(problem).diagonal(0, 1, 2), problem.gains.diagonal(0, 1, 2))


def test_no_channel_in_the_ball_is_worse_than_the_ball_says():
    problem = some_trial(300).precoded(Margin())
    error = np.random.default_rng(0).normal(size=(300, 7, 7, 2)) @ [1, 1j]
    error *= (
        0.1 * (np.linalg.norm(problem.channels, axis=1) / np.linalg.norm(error, axis=1))[:, None]
    )
    actual = np.abs((problem.channels + error).conj().mT @ problem.weights) ** 2
    assert np.all((Ball(0.05, 2.0)(problem) - actual) * (1 - 2 * np.eye(7)) >= 0)
    assert np.any((Ball(0.05, 1.0)(problem) - actual) * (1 - 2 * np.eye(7)) < 0)


def test_other_demands_and_targets_are_calibrated_on_the_calibration_rows_alone():
    calibration, test = some_trial(300, "calibration"), some_trial(20)
    study, pairs = Study(calibration, test, {"fixed": Recipe()}, 0.05), calibration.pairs
    for table, demand_mbps, miss_rate in (
        (study.at_demand(800.0), 800, 0.05),
        (study.at_miss_rate(0.1), 500, 0.1),
    ):
        public_db = calibrate(
            pairs.estimates, pairs.actual, demand_mbps, miss_rate, method="greedy"
        )
        assert select(table, method="fixed")[0]["margin_db"] == public_db


def test_the_best_classical_margin_keeps_more_than_a_fixed_one_on_new_pairs():
    rule = best_classical(some_trial(400, "training"), 0.05)
    recipes = {"fixed": Recipe(), "classical": Recipe(margin_model=Margin(rule))}
    rows = Study(some_trial(400, "calibration"), some_trial(400), recipes, 0.05).rows
    assert rows["perfect"]["miss_pct"] == 0 < rows["classical"]["miss_pct"] < 5
    assert rows["classical"]["kept_pct"] > rows["fixed"]["kept_pct"] > rows["no_margin"]["kept_pct"]
