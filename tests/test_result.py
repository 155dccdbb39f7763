import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from beamshare import InputError, allocate, replay
from beamshare.link.dvb import STANDARDS
from tests.solvers.cases import PRECODERS, SHAPES, gaussian, scenario_channels

REAL_LINK = {"max_feed_power_w": 31.0, "modcods": "dvb-s2x", "margin_db": 0.3}


def plain_sinr(channels, result, noise_w=1.0):
    heard = np.abs(channels.conj().swapaxes(-1, -2) @ result.weights) ** 2
    heard = heard * result.power_w[..., None, :]
    own = np.einsum("...kk->...k", heard)
    return own / (noise_w + (heard * ~np.eye(own.shape[-1], dtype=bool)).sum(axis=-1))


def pairs(samples):
    known = scenario_channels(samples, split="train")
    return known, known * (1 + 0.03 * gaussian(np.random.default_rng(0), *known.shape))


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("real", [False, True])
def test_weights_and_feed_powers_follow_the_definition(precoder, shape, real):
    h = gaussian(np.random.default_rng(0), 11, *shape)
    h = h.real if real else h
    ridge = shape[1] * 2.5 / 40 * (precoder == "rzf") * np.eye(shape[1])
    w = h if precoder == "mrt" else h @ np.linalg.inv(h.conj().swapaxes(1, 2) @ h + ridge)
    w = w / np.linalg.norm(w, axis=1, keepdims=True)
    result = allocate(h, 300, "jointopt", precoder, max_power_w=40, noise_power_w=2.5)
    assert_allclose(result.weights, w, atol=1e-9)
    assert_allclose(result.feed_power_w, (np.abs(w) ** 2 @ result.power_w[..., None])[..., 0])
    single = allocate(h[4], 300, "jointopt", precoder, max_power_w=40, noise_power_w=2.5)
    assert_array_equal(single.weights, result.weights[4])
    assert_allclose(single.feed_power_w, result.feed_power_w[4])


def test_a_refilled_array_never_gives_wrong_weights():
    small, large = scenario_channels(3).copy(), scenario_channels(2000).copy()
    expected = allocate(small, 500, "equal").weights
    results = [allocate(channels, 500, "equal") for channels in (small, large)]
    small[:], large[1234] = 1.0, 1.0
    assert_array_equal(results[0].weights, expected)
    with pytest.raises(InputError, match="changed after"):
        _ = results[1].weights


def test_a_result_is_still_five_arrays_and_can_be_pickled():
    result = allocate(scenario_channels(3), 500, "equal", modcods="dvb-s2")
    assert list(vars(result)) == ["power_w", "rate_mbps", "satisfied", "admitted", "proved"]
    again = pickle.loads(pickle.dumps(result))
    assert_array_equal(again.weights, result.weights)
    assert_array_equal(again.modcod, result.modcod)
    with pytest.raises(InputError, match="as `allocate`"):
        replay(replace(result), scenario_channels(3))


@pytest.mark.parametrize("precoder", [*PRECODERS, "joint"])
def test_replay_gives_shannons_rate_of_the_actual_sinr(precoder):
    known, actual = pairs(200)
    result = allocate(known * 1e-3, 500, "greedy", precoder, noise_power_w=1e-6)
    outcome = replay(result, actual * 1e-3)
    expected = 500 * np.log2(1 + plain_sinr(actual, result))
    assert_allclose(outcome.rate_mbps, expected, rtol=1e-9, atol=1e-9)
    assert_array_equal(outcome.satisfied, expected >= 500)
    assert_array_equal(outcome.missed, result.admitted & (expected < 500))
    assert outcome.missed.any()
    assert not replay(result, known * 1e-3).missed.any()


def test_with_modes_a_user_gets_its_planned_rate_or_nothing():
    known, actual = pairs(200)
    result = allocate(known, 400, "greedy", **REAL_LINK)
    threshold_db = {name: db for name, _, db in STANDARDS["dvb-s2x"]} | {"": np.inf}
    needed = 10 ** (np.vectorize(threshold_db.get)(result.modcod) / 10)
    expected = np.where(plain_sinr(actual, result) >= needed, result.rate_mbps, 0.0)
    outcome = replay(result, actual)
    assert_array_equal(outcome.rate_mbps, expected)
    assert 0 < outcome.missed.sum() < result.admitted.sum()


@pytest.mark.parametrize("precoder", ["rzf", "joint"])
@pytest.mark.parametrize("link", [{"margin_db": 0.3}, REAL_LINK])
def test_the_users_order_and_phases_change_nothing_but_the_order(precoder, link):
    known, actual = pairs(100)
    rng = np.random.default_rng(1)
    order, turns = rng.permutation(7), np.exp(2j * np.pi * rng.random((2, 100, 1, 7)))
    first = replay(allocate(known, 400, precoder=precoder, **link), actual)
    turned = allocate(known[:, :, order] * turns[0], 400, precoder=precoder, **link)
    second = replay(turned, actual[:, :, order] * turns[1])
    assert_allclose(second.rate_mbps, first.rate_mbps[:, order], atol=0.01)
    assert_array_equal(second.missed, first.missed[:, order])


def test_replay_takes_one_sample_and_names_bad_channels():
    known, actual = pairs(5)
    result = allocate(known, 500, "greedy")
    one = replay(allocate(known[2], 500, "greedy"), actual[2])
    assert_array_equal(one.rate_mbps, replay(result, actual).rate_mbps[2])
    with pytest.raises(InputError, match=r"shape of the estimates, \[5, 7, 7\], not \[4, 7, 7\]"):
        replay(result, actual[:4])
    actual[3, 0, 2] = np.nan
    with pytest.raises(InputError, match=r"sample 3: in actual_channels, .* user 2 .* NaN"):
        replay(result, actual)
