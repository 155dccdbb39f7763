from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from beamshare import allocate
from beamshare.evaluation.real_link import Variations, compare
from beamshare.evaluation.real_link_controls import Ball, MeanInterference
from beamshare.evaluation.real_link_scores import ratio
from beamshare.evaluation.tables import select
from beamshare.learning.margin.rules import Margin
from beamshare.link.budget import Link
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


def test_jointopt_promises_whom_it_reports_satisfied_and_the_ceiling_never_misses():
    trial = some_trial(100)
    rows = compare(trial, {"network": Margin(offset_db=2.0)})
    reported = allocate(trial.pairs.estimates, 500, "jointopt").satisfied
    assert rows["jointopt"]["admitted_pct"] == pytest.approx(100 * reported.mean())
    assert rows["no_margin"]["miss_pct"] > rows["network"]["miss_pct"] > 0
    assert rows["ceiling"]["miss_pct"] == 0
    lead = rows["network"]["kept_pct"] - rows["no_margin"]["kept_pct"]
    assert rows["no_margin"]["network_lead_pts"] == pytest.approx(lead, abs=1e-5)


def test_ignoring_the_feeds_costs_what_scaling_the_ideal_powers_down_does():
    trial = some_trial(60, link=Link(max_feed_power_w=31.0))
    table = Variations(
        trial, trial, trial, {"network": Margin(offset_db=2.0)}, [0], 0.05
    ).realities()
    ideal = allocate(trial.pairs.actual, 500, "greedy")
    power_w = ideal.power_w * np.minimum(1, 31 / ideal.feed_power_w.max(axis=1, keepdims=True))
    heard = np.abs(trial.pairs.actual.conj().mT @ ideal.weights) ** 2 * power_w[:, None]
    own = np.einsum("skk->sk", heard)
    kept = 500 * np.log2(1 + own / (1 + heard.sum(axis=2) - own)) >= 500 - 1e-6
    ignored, handled = select(table, reality="feeds")
    assert ignored["kept_pct"] == pytest.approx(100 * kept.mean())
    assert handled["kept_pct"] > ignored["kept_pct"]
    assert not select(table, reality="modes")


def test_another_demand_is_calibrated_on_the_calibration_rows_alone():
    calibration, test = some_trial(300, "calibration"), some_trial(20)
    table = Variations(test, calibration, test, {"network": Margin()}, [0], 0.05).at_demand(800.0)
    found = replace(calibration, demand_mbps=800.0).calibrate(Margin(), 0.05)
    assert select(table, method="network")[0]["margin_db"] == pytest.approx(
        found.margin.offset_db, abs=0.04
    )
