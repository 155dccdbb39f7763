import numpy as np
import pytest
from scipy import stats

from beamshare.evaluation.statistics import Tally, summarise
from tests.evaluation.samples import skewed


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
