import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from beamshare.link.budget import Link
from beamshare.link.precoders.table import PRECODERS as TABLE
from beamshare.link.precoders.table import Precoder
from beamshare.link.problem import make_problem
from tests.solvers import reference
from tests.solvers.cases import PRECODERS, SHAPES, gaussian, scenario_channels


def weights(channels, link):
    """This module doubles as a precoder written in NumPy."""
    return channels / np.linalg.norm(channels, axis=1, keepdims=True)


def precoded(channels, precoder, **settings):
    return make_problem(channels, 0, Link(precoder, **settings)).gains


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("shape", [*SHAPES, (1, 1), (20, 17)])
@pytest.mark.parametrize("real", [False, True])
def test_gains_follow_the_definition(precoder, shape, real):
    channels = gaussian(np.random.default_rng(0), 19, *shape)
    channels = channels.real if real else channels
    expected = [reference.gains(channel, precoder, 40.0, 2.5) for channel in channels]
    actual = precoded(channels, precoder, max_power_w=40, noise_power_w=2.5)
    assert_allclose(actual, expected, rtol=1e-8, atol=1e-14)


@pytest.mark.parametrize("precoder", PRECODERS)
def test_a_phase_for_each_user_changes_nothing(precoder):
    channels = scenario_channels(500)
    assert_allclose(
        precoded(channels, precoder), precoded(np.abs(channels), precoder), rtol=1e-7, atol=1e-15
    )


@pytest.mark.parametrize("precoder", PRECODERS)
def test_real_and_complex_samples_give_the_same_bits_in_any_company(precoder):
    rng = np.random.default_rng(1)
    kinds = [scenario_channels(20), gaussian(rng, 3, 7, 7), rng.normal(size=(5, 7, 7))]
    alone = np.concatenate([precoded(channel, precoder) for kind in kinds for channel in kind])
    order = rng.permutation(len(alone))
    assert_array_equal(precoded(np.concatenate(kinds)[order], precoder), alone[order])


@pytest.mark.parametrize("condition", [1e4, 1e6, 1e8])
def test_zero_forcing_is_accurate_on_ill_conditioned_channels(condition):
    rng = np.random.default_rng(2)
    left, right = np.linalg.qr(gaussian(rng, 50, 9, 7)).Q, np.linalg.qr(gaussian(rng, 50, 7, 7)).Q
    singular = np.geomspace(1, 1 / condition, 7)
    channels = left * singular @ right.conj().transpose(0, 2, 1)
    expected = 1 / (np.abs(right / singular) ** 2).sum(axis=2)
    assert_allclose(precoded(channels, "zf"), expected[:, :, None] * np.eye(7), rtol=1e-6)


@pytest.mark.parametrize(("scale", "limit"), [(1e-9, "mrt"), (1e7, "zf")])
def test_rzf_tends_to_mrt_in_noise_and_to_zf_without(scale, limit):
    channels = scale * gaussian(np.random.default_rng(3), 10, 6, 5)
    assert_allclose(
        precoded(channels, "rzf") / scale**2, precoded(channels, limit) / scale**2, atol=1e-10
    )


def test_a_precoder_takes_one_module_and_one_line(monkeypatch):
    monkeypatch.setitem(TABLE, "plain", Precoder("tests.link.precoders.test_fixed"))
    channels = gaussian(np.random.default_rng(4), 3, 5, 4)
    assert_allclose(precoded(channels, "plain"), precoded(channels, "mrt"))
