from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.interpolate import RegularGridInterpolator

from beamshare.channel.geometry import Satellite
from beamshare.channel.link_budget import path_amplitude
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Pattern, Scenario, Terminal
from beamshare.errors import InputError
from tests.channel.grids import default_grid, make_grid

FLAT = np.full((2, 2), 45.0)


def draw(grid, samples, min_gain_dbi=40.0, **settings):
    scenario = Scenario(pattern=Pattern("beams.npz", None, min_gain_dbi), **settings)
    return ChannelSampler(scenario, grid).draw(0, "train", 0, samples)


def scipy_gain_dbi(grid, lat_deg, lon_deg):
    amplitude = np.moveaxis(10 ** (grid.gain_dbi / 20), 0, -1)
    interpolate = RegularGridInterpolator((grid.lat_deg, grid.lon_deg), amplitude)
    return 20 * np.log10(interpolate((lat_deg, lon_deg)))


@pytest.mark.parametrize("min_gain_dbi", [30.0, 40.0, 44.3])
def test_users_lie_where_their_beam_is_strongest_and_above_the_level(min_gain_dbi):
    drops = draw(default_grid(), 2000, min_gain_dbi)
    gain_dbi = scipy_gain_dbi(default_grid(), drops.lat_deg, drops.lon_deg)
    assert (gain_dbi.argmax(axis=2) == np.arange(7)).all()
    assert min_gain_dbi < gain_dbi.max(axis=2).min() < min_gain_dbi + 0.05
    range_km = Satellite(13, 35786).sight(drops.lat_deg, drops.lon_deg).range_km
    expected = 10 ** (gain_dbi / 20) * path_amplitude(Terminal(), 20, range_km)[:, :, None]
    np.testing.assert_allclose(np.abs(drops.channels), expected.mT)


def test_drops_match_rejection_sampling_on_the_sphere():
    grid, generator = default_grid(), np.random.default_rng(0)
    lat_deg = np.degrees(np.arcsin(generator.uniform(*np.sin(np.radians([40, 60])), 100_000)))
    lon_deg = generator.uniform(0, 20, 100_000)
    gain_dbi = scipy_gain_dbi(grid, lat_deg, lon_deg)
    drops = draw(grid, 5000)
    for beam in (0, 2, 4):
        kept = (gain_dbi.argmax(axis=1) == beam) & (gain_dbi[:, beam] > 40)
        assert stats.ks_2samp(drops.lat_deg[:, beam], lat_deg[kept]).pvalue > 0.01
        assert stats.ks_2samp(drops.lon_deg[:, beam], lon_deg[kept]).pvalue > 0.01


def test_a_wide_beam_has_fewer_users_where_meridians_close_in():
    grid = make_grid(np.arange(61), [10, 11], np.full((1, 61, 2), 45))
    share = np.sin(np.radians(draw(grid, 5000).lat_deg[:, 0])) / np.sin(np.radians(60))
    assert stats.kstest(share, "uniform").pvalue > 0.01


def test_an_area_far_smaller_than_a_cell_is_found():
    gain_dbi = np.full((1, 3, 3), 20.0)
    gain_dbi[0, 1, 1] = 40.05
    drops = draw(make_grid([47, 48, 49], [9, 10, 11], gain_dbi), 100)
    assert np.hypot(drops.lat_deg - 48, drops.lon_deg - 10).max() < 0.01


def test_phases_wrap_between_grid_points():
    phase_deg = np.array([[[170, -170], [170, -170]], [[0, 0], [0, 0]]], float)
    gain_dbi = [[[45, 45], [41, 41]], [[41, 41], [45, 45]]]
    drops = draw(make_grid([47, 48], [10, 11], gain_dbi, phase_deg), 200)
    between_beams_deg = np.angle(drops.channels[:, 0] / drops.channels[:, 1], deg=True) % 360
    np.testing.assert_allclose(between_beams_deg, 170 + 20 * (drops.lon_deg - 10), atol=0.05)


def test_users_avoid_padding_and_a_padded_beam_does_not_reach_them():
    gain_dbi = np.full((2, 2, 5), np.nan)
    gain_dbi[0, :, :2] = gain_dbi[1, :, 3:] = 45
    drops = draw(make_grid([47, 48], np.arange(5), gain_dbi), 200, 10.0)
    assert drops.lon_deg[:, 0].max() < 1 and drops.lon_deg[:, 1].min() > 3
    assert ((drops.channels != 0) == np.eye(2)).all()


def test_users_stay_clear_of_the_limb():
    drops = draw(make_grid(np.arange(70, 90), [12, 13], np.full((1, 20, 2), 45)), 500)
    assert 5 <= Satellite(13, 35786).sight(drops.lat_deg, drops.lon_deg).elevation_deg.min() < 6


@pytest.mark.parametrize(
    ("gain_dbi", "lon_deg", "message"),
    [
        ([FLAT, FLAT - 10], [10, 11], "beam 2 peaks at 35.0 dBi, not above pattern.min_gain_dbi"),
        ([FLAT, FLAT - 1], [10, 11], "beam 2 is nowhere both the strongest"),
        ([FLAT, FLAT], [10, 11], "beam 1 is nowhere both the strongest"),
        ([[[45, 45], [45, np.nan]]], [10, 11], "beam 1 .* four grid points that have values"),
        ([FLAT], [150, 151], "beam 1 misses .* check satellite_lon_deg"),
    ],
)
def test_a_beam_with_no_room_for_users_is_named(gain_dbi, lon_deg, message):
    with pytest.raises(InputError, match=f"^beams.npz: {message}"):
        draw(make_grid([47, 48], lon_deg, gain_dbi), 1)


def test_the_cluster_sets_the_number_of_beams():
    grid = default_grid()
    grid = replace(grid, gain_dbi=grid.gain_dbi[:3], beam_names=grid.beam_names[:3])
    assert draw(grid, 4).channels.shape == (4, 3, 3)
    assert draw(grid, 4, users=2).channels.shape == (4, 3, 2)
    with pytest.raises(InputError, match="users must not outnumber the 3 beams"):
        draw(grid, 4, users=4)


def test_the_footprint_has_no_gain_off_the_grid():
    footprint = ChannelSampler(Scenario(), make_grid([47, 48], [10, 11], [FLAT])).footprint(20)
    on_grid = np.outer(abs(footprint.lat_deg - 47.5) < 0.5, abs(footprint.lon_deg - 10.5) < 0.5)
    assert not on_grid.all()
    np.testing.assert_allclose(footprint.gain_dbi[0], np.where(on_grid, 45, np.nan))
