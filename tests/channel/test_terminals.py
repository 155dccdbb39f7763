from dataclasses import replace

import numpy as np
import pytest

from beamshare import InputError, InputWarning
from beamshare.channel.geometry import Satellite
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Pattern, Scenario
from beamshare.channel.terminals import Layout, scenario_with, terminal_channels
from tests.channel.grids import default_grid

OTHER = {
    "beams": 19,
    "satellite_lon_deg": 300.0,
    "centre_lat_deg": -10.0,
    "centre_lon_deg": -55.0,
    "frequency_ghz": 12.0,
    "beamwidth_deg": 0.6,
    "peak_gain_dbi": 41.0,
    "diameter_m": 1.2,
    "cloud": True,
}


def drawn(scenario, grid=None):
    drops = ChannelSampler(scenario, grid).draw(1, "test", 0, 40)
    return drops.lat_deg.ravel(), drops.lon_deg.ravel(), np.hstack(drops.channels)


@pytest.mark.parametrize("values", [{"beams": 7}, OTHER])
def test_the_scenarios_users_get_the_scenarios_magnitudes(values):
    lat, lon, own = drawn(scenario_with(**values))
    np.testing.assert_allclose(terminal_channels(lat, lon, **values), abs(own), rtol=1e-7)
    # The endless lattice starts with the same beams, and adds those of the users at the rim.
    lattice = terminal_channels(lat, lon, **{k: v for k, v in values.items() if k != "beams"})
    np.testing.assert_allclose(lattice[: len(own)], abs(own), rtol=1e-6, atol=1e-8)


def test_a_pattern_gives_the_scenarios_channels_and_leaves_out_who_is_off_it():
    grid = default_grid()
    grid = replace(grid, phase_deg=np.arange(7.0)[:, None, None] * 40 + 0 * grid.gain_dbi)
    scenario = Scenario(pattern=Pattern("beams.npz"))
    lat, lon, own = drawn(scenario, grid)
    layout = Layout(scenario, [*lat, 10], [*(lon - 360 * (lon > 0)), 10], grid=grid)
    channels = layout.channels()
    np.testing.assert_allclose(channels[:, :-1], own * np.exp(-1j * np.angle(own[0])), atol=1e-9)
    assert layout.beam.tolist() == [*np.tile(range(7), 40), -1]
    assert not channels[:, -1].any()


def test_the_lattice_keeps_just_the_beams_that_are_strongest_somewhere():
    lat, lon = np.random.default_rng(0).uniform([-60, -30], [70, 60], (500, 2)).T
    layout = Layout(Scenario(), lat, lon)
    assert (layout.channels().argmax(axis=0) == layout.beam).mean() > 0.99  # The plane bends.
    assert set(layout.beam) == set(range(len(layout.beam_names)))
    sight = layout.satellite.sight(lat, lon)
    off_axis_deg = np.degrees(np.arccos((sight.direction * layout.axes[:, layout.beam]).sum(0)))
    assert off_axis_deg.max() <= 0.4 * 1.185 / np.sqrt(3)
    np.testing.assert_array_equal(layout.channels(np.array([7, 3])), layout.channels()[:, [7, 3]])


@pytest.mark.parametrize(
    ("beam", "names"),
    [(["B10", "B10", "B9", "far"], ("B9", "B10")), ([10.0, 10.0, 9.0, 1.0], ("9", "10"))],
)
def test_a_labelled_beam_points_between_its_terminals(beam, names):
    lat, lon = [40, 40, 55, 0], [12, 14, 20, -170]
    layout = Layout(Scenario(), lat, lon, beam)
    assert (layout.beam_names, layout.beam.tolist()) == (names, [1, 1, 0, -1])
    aim = Satellite(13, 35786).ground(layout.axes)
    np.testing.assert_allclose(aim, [[55, 40], [20, 13]], atol=0.01)
    with pytest.warns(InputWarning, match="1 of 4 terminals cannot see"):
        assert terminal_channels(lat, lon, beam).any(axis=0).tolist() == [True, True, True, False]


def test_the_amplitude_grows_with_the_dish():
    channels = terminal_channels([48, 48], [10, 10], diameter_m=[0.6, 1.8])
    np.testing.assert_allclose(channels, terminal_channels(48, 10) * [1, 3])


def test_a_moved_satellite_serves_terminals_across_the_date_line():
    east = terminal_channels([-17, -18], [179, 181], satellite_lon_deg=180)
    west = terminal_channels([-17, -18], [-181, -179], satellite_lon_deg=-180)
    np.testing.assert_allclose(east, west)
    assert east.max(axis=0).min() > 0.5 * terminal_channels(48, 10).item()


@pytest.mark.parametrize(
    ("arguments", "keywords", "cause"),
    [
        (([48, 91], [10, 10]), {}, "lat_deg must be from -90 to 90, but is 91 for terminal 1"),
        (([48], [np.nan]), {}, "lon_deg must be from"),
        (([48, 49], [10]), {}, r"lon_deg must have a value for each terminal, \[2\]"),
        (([], []), {}, "lat_deg must have a value"),
        ((["48N"], [10]), {}, "lat_deg must be real numbers"),
        (([48, 49], [10, 10], ["a", None]), {}, "beam is missing for terminal 1"),
        (([48], [10], [1]), {"beams": 7}, "not both"),
        (([48], [10]), {"diameter_m": [0]}, "diameter_m must be from"),
        (([48], [10]), {"longitude": 3}, "longitude is not one of the scenario's"),
        (([40], [-100]), {}, "no terminal can see a satellite at satellite_lon_deg 13"),
    ],
)
def test_bad_arguments_are_named(arguments, keywords, cause):
    with pytest.raises(InputError, match=cause):
        terminal_channels(*arguments, **keywords)
