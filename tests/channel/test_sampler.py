import pickle
from dataclasses import astuple
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from beamshare.channel.geometry import Satellite
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Aperture, Scenario, Weather
from beamshare.errors import InputError
from tests.channel.grids import default_grid

SAMPLER = ChannelSampler(Scenario())


def test_the_link_budget_at_a_beam_centre_adds_up_in_db():
    sampler = ChannelSampler(Scenario(aperture=Aperture(drop_radius_spacings=0)))
    path_loss_db = 92.45 + 20 * np.log10(38_190) + 20 * np.log10(20)
    snr_db = 20 * np.log10(abs(sampler.draw(0, "train", 0, 1).channels[0, 0, 0]))
    assert snr_db == pytest.approx(44.4 + 39.77 - path_loss_db + 118.3, abs=0.01)


@pytest.mark.parametrize(("precoder", "paper_mbps"), [("zf", 4346), ("rzf", 5467)])
def test_equal_power_carries_what_the_paper_reports(precoder, paper_mbps):
    channels = SAMPLER.draw(0, "train", 0, 10_000).channels
    rows, power_w = channels.conj().mT, 217.27 / 7
    weights = channels @ np.linalg.inv(rows @ channels + (precoder == "rzf") * np.eye(7) / power_w)
    received = power_w * np.abs(rows @ weights / np.linalg.norm(weights, axis=1)[:, None]) ** 2
    own = np.einsum("skk->sk", received)
    rate_mbps = 500 * np.log2(1 + own / (received.sum(axis=2) - own + 1))
    assert rate_mbps.sum(axis=1).mean() == pytest.approx(paper_mbps, rel=0.02)


@pytest.mark.parametrize(
    ("scenario", "measured"),
    [
        (Scenario(), False),
        (Scenario(beams=19, users=5, weather=Weather(rain=True, cloud=True)), False),
        (Scenario(users=1), False),
        (Scenario(users=6), True),
    ],
)
def test_samples_are_bit_identical_however_the_range_is_cut(scenario, measured):
    sampler = ChannelSampler(scenario, default_grid() if measured else None)
    whole = astuple(sampler.draw(3, "test", 0, 1500))
    copy = pickle.loads(pickle.dumps(sampler))
    cuts = [0, 1, 2, 2, 333, 668, 669, 1499, 1500]
    parts = [astuple(copy.draw(3, "test", start, stop)) for start, stop in pairwise(cuts)]
    for array, pieces in zip(whole, zip(*parts, strict=True), strict=True):
        assert array.tobytes() == np.concatenate(pieces).tobytes()


def test_no_two_seeds_splits_or_indices_share_a_user():
    keys = [(0, "train", 0), (1, "train", 0), (0, "test", 0), (0, "train", 10**12)]
    lat_deg = [SAMPLER.draw(seed, split, i, i + 1000).lat_deg for seed, split, i in keys]
    assert np.unique(lat_deg).size == 4 * 1000 * 7


def test_each_user_has_one_uniform_phase():
    channels = SAMPLER.draw(0, "train", 0, 1000).channels
    assert channels.dtype == np.complex128 and channels.flags.c_contiguous
    np.testing.assert_allclose(np.angle(channels / channels[:, :1]), 0, atol=1e-12)
    phase = np.angle(channels[:, 0]).ravel()
    assert stats.kstest(phase, "uniform", (-np.pi, 2 * np.pi)).pvalue > 0.01


def test_fewer_users_are_an_even_choice_of_the_full_sample_in_beam_order():
    full = SAMPLER.draw(0, "train", 0, 2000)
    few = ChannelSampler(Scenario(users=3)).draw(0, "train", 0, 2000)
    beam = np.abs(few.lat_deg[:, :, None] - full.lat_deg[:, None]).argmin(axis=2)
    np.testing.assert_allclose(few.channels, np.take_along_axis(full.channels, beam[:, None], 2))
    assert (np.diff(beam) > 0).all()
    _, counts = np.unique(beam, axis=0, return_counts=True)
    assert len(counts) == 35 and stats.chisquare(counts).pvalue > 0.01


@pytest.mark.parametrize(("start", "stop"), [(-1, 3), (5, 4)])
def test_a_backward_range_is_refused(start, stop):
    with pytest.raises(InputError, match="not a range"):
        SAMPLER.draw(0, "train", start, stop)


@pytest.mark.parametrize(
    "scenario",
    [
        Scenario(),
        Scenario(satellite_lon_deg=175, aperture=Aperture(centre_lon_deg=-179)),
        Scenario(aperture=Aperture(centre_lat_deg=-58)),
    ],
)
def test_the_footprint_surrounds_the_users_and_shows_each_peak(scenario):
    sampler = ChannelSampler(scenario)
    drops, footprint = sampler.draw(0, "train", 0, 500), sampler.footprint(90)
    assert footprint.gain_dbi.shape == (7, 90, 90) and footprint.beam_names == tuple("1234567")
    for users, axis in [(drops.lat_deg, footprint.lat_deg), (drops.lon_deg, footprint.lon_deg)]:
        assert axis[0] < users.min() and users.max() < axis[-1] and np.ptp(axis) < 40
    np.testing.assert_allclose(np.nanmax(footprint.gain_dbi, axis=(1, 2)), 44.4, atol=0.05)


def test_no_gain_is_shown_beyond_the_horizon():
    lat_deg, lon_deg = np.array([48.0, 85.0]), np.array([10.0, -170.0])
    hidden = Satellite(13, 35786).sight(lat_deg[:, None], lon_deg).elevation_deg < 0
    assert hidden.sum() == 3
    np.testing.assert_array_equal(np.isnan(SAMPLER.gains_at(lat_deg, lon_deg).gain_dbi[0]), hidden)
