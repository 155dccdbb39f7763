"""The antenna against 3GPP's calibration of GEO Set-1 in Ka band, with one colour.

TR 38.821 Table 6.1.1.2-1, as recorded in ns-3's calibration test, gives the downlink SIR of a 5 m
aperture at 20 GHz: 61 beams 0.0027 apart in the UV plane, with equal powers and no precoding, for
users who are uniform over the inner 19 hexagons.
"""

import numpy as np
import pytest
from scipy.constants import speed_of_light

from beamshare.channel.aperture import HALF_POWER_U, hexagonal_layout
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Aperture, Scenario

PUBLISHED_SIR_DB = {5: -3.0, 50: -1.0, 95: 1.2}


def test_the_sir_has_the_published_percentiles():
    ka = 2 * np.pi * 20e9 / speed_of_light * 2.5
    beamwidth_deg = 2 * np.degrees(np.arcsin(HALF_POWER_U / ka))
    aperture = Aperture(
        beamwidth_deg=beamwidth_deg,
        centre_lat_deg=0.0,
        centre_lon_deg=Scenario.satellite_lon_deg,
        spacing_beamwidths=np.degrees(0.0027) / beamwidth_deg,
        drop_radius_spacings=3**-0.5,  # To the corners of a hexagon.
    )
    channels = ChannelSampler(Scenario(61, aperture=aperture)).draw(0, "train", 0, 500).channels
    inner = np.flatnonzero(np.abs(hexagonal_layout(61)) < 2.1)
    gain = np.abs(channels[:, :, inner]) ** 2
    own = gain[:, inner, range(19)]
    in_own_hexagon = gain.argmax(axis=1) == inner
    sir_db = 10 * np.log10(own / (gain.sum(axis=1) - own))[in_own_hexagon]

    assert in_own_hexagon.mean() == pytest.approx(3 * 3**0.5 / (2 * np.pi), abs=0.01)
    for percent, published_db in PUBLISHED_SIR_DB.items():
        assert np.percentile(sir_db, percent) == pytest.approx(published_db, abs=0.1)
