import numpy as np
import pytest
from scipy import integrate, special, stats
from scipy.spatial.distance import pdist

from beamshare.channel.aperture import HALF_POWER_U, aperture_amplitude, hexagonal_layout
from beamshare.channel.geometry import Satellite
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Aperture, Scenario
from beamshare.errors import InputError

SATELLITE = Satellite(13, 35786)


@pytest.mark.parametrize("angle_deg", [0, 0.05, 0.17675 / 2, 0.15, 0.3, 0.5])
def test_the_pattern_is_the_far_field_of_a_lit_disc(angle_deg):
    """3GPP TR 38.811's aperture of 2.5 m radius is 0.17675° wide at 20 GHz."""
    sine = np.sin(np.radians(angle_deg))
    ka = 2 * np.pi * 20e9 / 299_792_458 * 2.5
    field, _ = integrate.quad(lambda r: 2 * r * special.j0(ka * sine * r), 0, 1)
    assert aperture_amplitude(sine, 0.17675) == pytest.approx(abs(field), abs=1e-4)


def test_the_power_halves_at_half_the_beamwidth():
    assert (2 * special.j1(HALF_POWER_U) / HALF_POWER_U) ** 2 == pytest.approx(0.5, abs=1e-12)


@pytest.mark.parametrize(("beams", "neighbour_pairs"), [(7, 12), (19, 42), (37, 90), (61, 156)])
def test_layouts_are_full_hexagons(beams, neighbour_pairs):
    centres = hexagonal_layout(beams)
    distances = pdist(np.column_stack([centres.real, centres.imag]))
    assert len(centres) == beams and distances.min() == pytest.approx(1)
    assert np.isclose(distances, 1).sum() == neighbour_pairs
    np.testing.assert_allclose(centres[:2], [0, 1])


def test_users_are_uniform_over_the_disc():
    drops = ChannelSampler(Scenario()).draw(0, "train", 0, 5000)
    direction = SATELLITE.sight(drops.lat_deg[:, 0], drops.lon_deg[:, 0]).direction
    centre = SATELLITE.sight(48, 10).direction
    radius = np.degrees(np.arccos(centre @ direction)) / (0.4 * 1.185 * 0.607)
    assert 0.99 < radius.max() <= 1
    assert stats.kstest(radius**2, "uniform").pvalue > 0.01
    _, east, north = direction - centre[:, None]
    assert stats.kstest(np.arctan2(north, east), "uniform", (-np.pi, 2 * np.pi)).pvalue > 0.01


@pytest.mark.parametrize(
    ("beams", "aperture", "message"),
    [
        (61, Aperture(), "beam 42 of 61 misses the Earth"),
        (37, Aperture(), "beam 26 of 37 partly misses the Earth"),
        (7, Aperture(centre_lon_deg=-160), "beam 1 misses the Earth"),
        (7, Aperture(centre_lat_deg=76, beamwidth_deg=0.01), "beam 1 of 7 has users below 5°"),
    ],
)
def test_a_beam_off_the_earth_or_at_its_limb_is_named(beams, aperture, message):
    with pytest.raises(InputError, match=message):
        ChannelSampler(Scenario(beams=beams, aperture=aperture))


@pytest.mark.parametrize(("beams", "lat_deg"), [(7, 58), (19, 52), (37, 47), (61, 43)])
def test_the_most_northern_layouts_keep_every_user_in_sight(beams, lat_deg):
    sampler = ChannelSampler(Scenario(beams=beams, aperture=Aperture(centre_lat_deg=lat_deg)))
    drops = sampler.draw(0, "train", 0, 100)
    assert drops.channels.shape == (100, beams, beams) and np.isfinite(drops.channels).all()
    assert SATELLITE.sight(drops.lat_deg, drops.lon_deg).elevation_deg.min() >= 5
