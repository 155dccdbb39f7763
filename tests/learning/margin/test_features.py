import numpy as np
import pytest

from beamshare.learning.margin.features import FEATURES, pair_features
from beamshare.link.budget import Link
from tests.learning.margin.samples import some_pairs

LINK = Link(max_power_w=100.0, noise_power_w=0.5)


def case(samples, **scenario):
    channels = some_pairs(samples, **scenario).estimates
    weights = np.random.default_rng(0).normal(size=(*channels.shape, 2)) @ [1, 1j]
    return channels, weights / np.linalg.norm(weights, axis=1, keepdims=True)


def plain_features(channel, weights):
    def level(power):
        return np.log(power + 1e-4) / 3

    users, strongest = channel.shape[1], np.abs(channel).max(axis=0)
    h, unit = channel / strongest, channel / np.linalg.norm(channel, axis=0)
    guess = np.where(h == 0, unit @ unit.conj().T @ unit, 0)
    heard, guessed, shares = h.conj().T @ weights, guess.conj().T @ weights, np.abs(weights) ** 2
    gain, power = level(np.abs(heard) ** 2), np.abs(h.T) ** 2
    named = {
        "is_own": np.eye(users),
        "gain": gain,
        "reverse_gain": gain.T,
        "own_gain": np.diag(gain)[:, None],
        "stream_gain": np.diag(gain)[None],
        "snr": np.log(strongest[:, None] ** 2 / 0.5 * 100 / users) - 1.5,
        "total_power": np.log(power.sum(axis=1, keepdims=True)),
        "weakest_report": level(power.min(axis=1, keepdims=True, where=power > 0, initial=1)),
        "reports": np.log1p((power > 0).sum(axis=1, keepdims=True)) - 1,
        "reported_power": level(power @ shares),
        "unreported_power": level((power == 0) @ shares),
        "guessed_power": level(np.abs(guess.T) ** 2 @ shares),
        "guessed_amplitude": 5 * np.abs(guessed),
        "guessed_in_phase": 5 * (guessed * heard.conj()).real / np.sqrt(np.abs(heard) ** 2 + 1e-4),
    }
    return np.stack(np.broadcast_arrays(*(named[name] for name in FEATURES)), axis=-1)


@pytest.mark.parametrize("scenario", [{}, {"users": 1}, {"beams": 19, "users": 11}])
def test_the_kernel_agrees_with_plain_numpy(scenario):
    channels, weights = case(20, **scenario)
    features, strongest = pair_features(channels, weights, LINK)
    assert np.allclose(features, [*map(plain_features, channels, weights)], atol=1e-5)
    assert np.allclose(strongest[..., 0], np.abs(channels).max(axis=1) ** 2 / 0.5)


def test_the_order_and_the_phases_of_the_beams_change_nothing():
    channels, weights = case(20)
    rng = np.random.default_rng(1)
    order, turn = rng.permutation(7), np.exp(2j * np.pi * rng.random((7, 1)))
    changed = pair_features(channels[:, order] * turn, weights[:, order] * turn, LINK)[0]
    assert np.allclose(changed, pair_features(channels, weights, LINK)[0], atol=1e-5)


def test_a_blocked_user_leaves_the_features_of_the_others_as_without_it():
    channels, weights = case(5)
    channels[..., -1] = 0
    features = pair_features(channels, weights, LINK)[0]
    assert np.isfinite(features).all()
    without = pair_features(channels[..., :-1], weights[..., :-1], LINK)[0]
    assert np.array_equal(features[:, :-1, :-1], without)
