import numpy as np
import pytest
from numpy.testing import assert_allclose

from beamshare import InputError
from beamshare.link.rates import rates_mbps
from beamshare.link.shannon import is_satisfied, target_sinr
from tests.solvers import reference


def test_rates_follow_the_definition():
    rng = np.random.default_rng(0)
    gains, power = rng.random((21, 9, 9)), 50 * rng.random((21, 9))
    expected = [reference.rates(*sample) for sample in zip(gains, power, strict=True)]
    assert_allclose(rates_mbps(gains, power, 500), expected, rtol=1e-12)


def test_the_logarithm_is_accurate_at_every_sinr():
    sinr = np.r_[0, np.geomspace(1e-300, 1e150, 20_001), np.linspace(0, 8, 20_001)][:, None]
    nats = rates_mbps(np.ones((len(sinr), 1, 1)), sinr, np.log(2))
    assert_allclose(nats, np.log1p(sinr), rtol=1e-15)


def test_a_negative_or_missing_power_has_no_rate():
    assert np.isnan(rates_mbps(np.ones((2, 1, 1)), [[-0.5], [np.nan]], 500)).all()


def test_shapes_that_disagree_are_refused():
    with pytest.raises(InputError, match="power_w must have shape"):
        rates_mbps(np.ones((2, 3, 3)), np.ones((2, 4)), 500)
    with pytest.raises(InputError, match="gains must be"):
        rates_mbps(np.ones((2, 3, 4)), np.ones((2, 3)), 500)


def test_satisfaction_allows_only_for_rounding():
    rates = np.array([100 - 5e-8, 100 - 2e-7, 0, np.nan])
    assert is_satisfied(rates, np.array([100, 100, 0, 0])).tolist() == [True, False, True, False]


def test_targets_invert_the_rate_and_stay_finite():
    assert_allclose(target_sinr(np.array([0, 500, 1500]), 500), [0, 1, 7])
    assert 1e80 < target_sinr(1e300, 500) < np.inf
