import numpy as np
import pytest

from beamshare.channel.geometry import Satellite, turn
from tests.channel.reference import more_rows

SATELLITE = Satellite(13.0, 35786.0)


def test_look_angles_match_dishpointer():
    """Figures of dishpointer.com, as recorded in igorauad/link-budget."""
    columns = "sat_lon_deg", "lat_deg", "lon_deg", "elevation_deg", "range_km"
    quoted = [
        (-37.5, 52.52, 13.405, 14.1, 40151),  # Berlin
        (138, -33.8688, 151.2093, 48.1, 37202),  # Sydney
        (-113, -23.5505, -46.6333, 13.1, 40260),  # São Paulo
        (-123, 34.0522, -118.2437, 50.1, 37077),  # Los Angeles
    ]
    for row in quoted + more_rows("geo_look_angles.csv", *columns):
        sat_lon_deg, lat_deg, lon_deg, elevation_deg, range_km = map(float, row)
        sight = Satellite(sat_lon_deg, 35786.0).sight(lat_deg, lon_deg)
        assert sight.elevation_deg == pytest.approx(elevation_deg, abs=0.1)
        assert sight.range_km == pytest.approx(range_km, abs=12)


def test_the_satellite_is_overhead_at_its_own_longitude():
    sight = SATELLITE.sight(0, 13)
    assert (sight.elevation_deg, sight.range_km) == pytest.approx((90, 35786))


@pytest.mark.parametrize("sat_lon_deg", [13.0, 179.0, -100.0])
def test_ground_undoes_sight(sat_lon_deg):
    satellite = Satellite(sat_lon_deg, 35786.0)
    points = np.random.default_rng(0).uniform(-60, 60, (2, 500)) + np.array([[0], [sat_lon_deg]])
    np.testing.assert_allclose(
        satellite.ground(satellite.sight(*points).direction), points, atol=1e-9
    )


def test_rays_past_the_limb_or_away_from_the_earth_find_no_ground():
    nadir = SATELLITE.sight(0, 13).direction
    east_rad = np.radians([8.69, 8.71, 180])  # The limb is asin(6378/42164) = 8.70° from nadir.
    lat_deg, _ = SATELLITE.ground(turn(nadir, east_rad, np.zeros(3)))
    assert np.isnan(lat_deg).tolist() == [False, True, True]


def test_the_angular_plane_keeps_angles_and_points_east_and_north():
    boresight = SATELLITE.sight(48, 10).direction
    rays = turn(boresight, np.array([0.005, 0, 0.003]), np.array([0, 0.005, 0.004]))
    np.testing.assert_allclose(np.arccos(boresight @ rays), 0.005)
    lat_deg, lon_deg = SATELLITE.ground(rays)
    assert lon_deg[0] > 12 and lat_deg[0] == pytest.approx(48, abs=0.1)
    assert lat_deg[1] > 50 and lon_deg[1] == pytest.approx(10, abs=0.3)
