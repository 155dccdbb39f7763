import numpy as np
import pytest
from scipy import stats

from beamshare.channel.geometry import Satellite
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Scenario, Weather
from beamshare.channel.weather import cloud_attenuation_db, cloud_coefficient
from tests.channel.reference import more_rows


def weather_loss_db(weather, samples):
    """Return the attenuation [S, K] that the channels show, and the drops."""
    clear = ChannelSampler(Scenario()).draw(0, "train", 0, samples)
    drops = ChannelSampler(Scenario(weather=weather)).draw(0, "train", 0, samples)
    np.testing.assert_array_equal([drops.lat_deg, drops.lon_deg], [clear.lat_deg, clear.lon_deg])
    ratio = drops.channels / clear.channels
    np.testing.assert_allclose(ratio, np.broadcast_to(np.abs(ratio[:, :1]), ratio.shape))
    return -20 * np.log10(np.abs(ratio[:, 0])), drops


def test_cloud_coefficient_at_20_ghz():
    assert cloud_coefficient(20, 273.15) == pytest.approx(0.359928, abs=1e-6)


def test_cloud_matches_the_itu():
    """ITU-R P.840-4's validation figures, as recorded in inigodelportillo/ITU-Rpy."""
    columns = "Lred_kg_m2", "f_ghz", "el_deg", "Ac_db"
    quoted = [
        (1.26328612, 14.25, 30.87067768, 0.45792895),  # London
        (1.26328612, 29.0, 30.87067768, 1.79599547),
        (4.23072604, 14.25, 55.90591362, 0.95021681),  # Delhi
        (3.80525123, 29.0, 67.76751981, 2.99875418),  # Kuala Lumpur
    ]
    for row in quoted + more_rows("p840-4_cloud.csv", *columns):
        water_kg_m2, frequency_ghz, elevation_deg, expected_db = map(float, row)
        weather = Weather(cloud_water_kg_m2=water_kg_m2)
        loss_db = cloud_attenuation_db(weather, frequency_ghz, elevation_deg)
        assert loss_db == pytest.approx(expected_db, rel=1e-3)


def test_cloud_weakens_each_user_by_its_own_elevation():
    loss_db, drops = weather_loss_db(Weather(cloud=True), 50)
    elevation_deg = Satellite(13, 35786).sight(drops.lat_deg, drops.lon_deg).elevation_deg
    np.testing.assert_allclose(loss_db, 0.6 * 0.359928 / np.sin(np.radians(elevation_deg)), 1e-5)


@pytest.mark.parametrize(("mean", "variance"), [(-2.6, 1.63), (0.5, 0.2)])
def test_rain_in_db_is_lognormal_and_independent_between_users(mean, variance):
    weather = Weather(rain=True, rain_log_mean=mean, rain_log_variance=variance)
    log_loss = np.log(weather_loss_db(weather, 5000)[0])
    assert stats.kstest(log_loss.ravel(), stats.norm(mean, variance**0.5).cdf).pvalue > 0.01
    assert log_loss.var() == pytest.approx(variance, rel=0.03)
    np.testing.assert_allclose(np.corrcoef(log_loss.T), np.eye(7), atol=0.05)


def test_rain_and_cloud_add_in_db():
    rain, cloud, both = (
        weather_loss_db(Weather(*switches), 20)[0]
        for switches in [(True, False), (False, True), (True, True)]
    )
    np.testing.assert_allclose(both, rain + cloud)
