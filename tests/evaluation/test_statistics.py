import numpy as np
import pytest
from scipy import stats

from beamshare.evaluation.statistics import Tally, summarise
from tests.evaluation.samples import skewed


def test_slots_of_a_drop_count_as_one_sample():
    values, drops = skewed(60), np.repeat([7, 9, 12, 13, 20, 21], 10)
    tally = Tally(60, drops)
    for start in range(0, 60, 7):
        tally.add({"jain": values[start : start + 7]})
    low, high = stats.ttest_1samp(values.reshape(6, 10).mean(axis=1), 0).confidence_interval()
    assert tally.summary()["jain_ci95"] == pytest.approx((high - low) / 2, abs=1e-6)
    assert summarise({"jain": values}, np.zeros(60, int))["jain_ci95"] is None


@pytest.mark.parametrize(("samples", "block"), [(2, 1), (101, 7), (1000, 1000), (2345, 3)])
def test_blocks_give_the_mean_interval_and_percentile_of_the_whole(samples, block):
    values = skewed(samples)
    tally = Tally(samples)
    for start in range(0, samples, block):
        part = values[start : start + block]
        tally.add({"rate_gap_pct": part, "broken_promises": 1.0 * (part > 2)})
    low, high = stats.ttest_1samp(values, 0).confidence_interval(0.95)
    assert tally.summary() == pytest.approx(
        {
            "rate_gap_pct": values.mean(),
            "rate_gap_pct_ci95": (high - low) / 2,
            "rate_gap_pct_p99": np.percentile(values, 99),
            "broken_promises": (values > 2).sum(),
            "samples": samples,
        },
        abs=1e-6,
    )


def test_one_sample_has_no_interval():
    row = summarise({"rate_gap_pct": np.array([3.0])})
    assert (row["rate_gap_pct"], row["rate_gap_pct_ci95"], row["rate_gap_pct_p99"]) == (3, None, 3)


def test_a_large_mean_does_not_swamp_a_small_spread():
    values = skewed(500)
    near, far = (summarise({"x": values + shift})["x_ci95"] for shift in (0.0, 1e9))
    assert far == pytest.approx(near, abs=2e-6)
