"""Settings of the scenario that depend on each other."""

import re
import warnings

import numpy as np
import pytest

from beamshare import InputWarning, terminal_channels

pytestmark = pytest.mark.filterwarnings("error")
EUROPE, TEXAS = ([48, 47], [10, 12]), ([30, 33], [-95, -99])


def advice(places, **given):
    """The channels, and the keywords that the one warning names."""
    with pytest.warns(InputWarning) as caught:
        channels = terminal_channels(*places, **given)
    assert [one.filename for one in caught] == [__file__]
    found = re.findall(r"(\w+)=(-?[\d.]+)", str(caught[0].message))
    return channels, {name: float(value) for name, value in found}


@pytest.mark.parametrize(
    ("given", "matching"),
    [  # Twice the width is a quarter of the area, and so 6.02 dB less.
        ({"beamwidth_deg": 0.8}, {"peak_gain_dbi": 38.4}),
        ({"beamwidth_deg": 0.2, "beams": 7}, {"peak_gain_dbi": 50.4}),
        ({"beamwidth_deg": 0.8, "beam": [1, 2]}, {"peak_gain_dbi": 38.4}),
        ({"peak_gain_dbi": 50.42}, {"beamwidth_deg": 0.2}),
        ({"frequency_ghz": 10}, {"beamwidth_deg": 0.8, "peak_gain_dbi": 38.4}),
    ],
)
def test_the_matching_value_is_named_and_ends_the_warning(given, matching):
    assert advice(EUROPE, **given)[1] == matching
    terminal_channels(*EUROPE, **given, **matching)


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"beamwidth_deg": 0.4},
        {"beamwidth_deg": 0.8, "peak_gain_dbi": 44.4},
        {"altitude_km": 8000, "diameter_m": 1.2, "noise_dbw": -120, "centre_lat_deg": 30},
    ],
)
def test_defaults_and_whole_pairs_get_no_warning(given):
    assert terminal_channels(*EUROPE, **given).any(axis=0).all()


def test_a_gain_that_no_aperture_has_is_pointed_out():
    with pytest.warns(InputWarning, match="2° wide has at most 39.3 dBi"):
        terminal_channels(*EUROPE, beamwidth_deg=2, peak_gain_dbi=45)


@pytest.mark.parametrize(
    ("given", "centre"),
    [
        ({"centre_lat_deg": 30}, (30, -95)),
        ({"centre_lat_deg": 48}, (48, -95)),
        ({"centre_lon_deg": -17}, (0, -17)),
        ({"centre_lat_deg": 85}, (0, -95)),
        ({"centre_lat_deg": 30, "centre_lon_deg": 10}, (0, -95)),
    ],
)
def test_a_centre_out_of_sight_keeps_what_was_given_if_it_can(given, centre):
    channels, used = advice(TEXAS, satellite_lon_deg=-95, **given)
    assert (used["centre_lat_deg"], used["centre_lon_deg"]) == centre
    np.testing.assert_allclose(channels, terminal_channels(*TEXAS, satellite_lon_deg=-95, **used))


def test_a_given_latitude_puts_a_beams_axis_there():
    with warnings.catch_warnings(action="ignore"):
        found = terminal_channels(30, -95, satellite_lon_deg=-95, centre_lat_deg=30)
    assert found == pytest.approx(terminal_channels(30, -95, [1], satellite_lon_deg=-95))


def test_the_default_centre_gives_way_to_the_nadir_in_silence():
    found = terminal_channels(0, -95, satellite_lon_deg=-95)
    assert found == pytest.approx(terminal_channels(0, -95, [1], satellite_lon_deg=-95))


def test_a_centre_beside_labelled_beams_is_not_dropped_in_silence():
    with pytest.warns(InputWarning, match="centre_lat_deg has no use"):
        terminal_channels(*EUROPE, [1, 2], centre_lat_deg=30)
