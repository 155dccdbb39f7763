import numpy as np
import pytest
from scipy import stats

from beamshare.channel.estimate import draw_pairs
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import EstimateErrors, Scenario
from beamshare.errors import InputError

CHANNELS = ChannelSampler(Scenario(users=5)).draw(1, "train", 0, 600).channels


def test_the_noise_is_circular_gaussian_at_its_level_under_the_strongest_beam():
    estimates, _ = draw_pairs(CHANNELS, EstimateErrors(-20, -300, 0), 0, "train")
    noise = ((estimates - CHANNELS) / np.abs(CHANNELS).max(axis=1, keepdims=True)).ravel()
    assert stats.kstest(np.abs(noise) ** 2, stats.expon(scale=0.01).cdf).pvalue > 0.01
    assert stats.kstest(np.angle(noise), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.01


def test_exactly_the_noisy_entries_under_the_floor_are_zero():
    noisy, _ = draw_pairs(CHANNELS, EstimateErrors(floor_db=-300), 0, "train")
    estimates, _ = draw_pairs(CHANNELS, EstimateErrors(floor_db=-15), 0, "train")
    level_db = 20 * np.log10(np.abs(noisy) / np.abs(noisy).max(axis=1, keepdims=True))
    assert np.array_equal(estimates, np.where(level_db < -15, 0, noisy))
    assert 0.3 < (estimates == 0).mean() < 0.9


def test_each_beam_drifts_by_one_gaussian_phase_for_all_users():
    _, actual = draw_pairs(CHANNELS, EstimateErrors(), 0, "train")
    turn = actual / CHANNELS
    assert np.allclose(turn, turn[..., :1] / np.abs(turn[..., :1]))
    assert (
        stats.kstest(np.angle(turn[..., 0], deg=True).ravel(), stats.norm(0, 3).cdf).pvalue > 0.01
    )


def test_a_pair_depends_on_the_seed_the_split_and_its_index_alone():
    before, errors = CHANNELS.copy(), EstimateErrors()
    whole = np.array(draw_pairs(CHANNELS, errors, 0, "train"))
    assert np.array_equal(whole[:, 101:108], draw_pairs(CHANNELS[101:108], errors, 0, "train", 101))
    assert not np.allclose(whole, draw_pairs(CHANNELS, errors, 1, "train"))
    assert not np.allclose(whole, draw_pairs(CHANNELS, errors, 0, "test"))
    assert np.array_equal(CHANNELS, before)


def test_a_floor_above_the_strongest_beam_is_refused():
    with pytest.raises(InputError, match="floor_db must be a number from -300 to 0, not 15"):
        EstimateErrors(floor_db=15)
