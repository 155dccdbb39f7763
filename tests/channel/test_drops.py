import numpy as np
import pytest

from beamshare.channel.drops import find_drops
from beamshare.channel.scenario import Aperture
from tests.channel.slots import fresh_channels, fresh_pairs, slot_pairs


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize(
    ("sizes", "fading_db"),
    [
        ([300], 0.5),
        ([200] * 2, 1.0),
        ([100] * 20, 0.0),
        ([100] * 20, 1.0),
        ([400] * 5, 4.0),
        ([2] * 400, 0.5),
        ([1] * 500 + [300], 0.5),
        ([1] * 500 + [300], 4.0),
        ([1] * 50 + [600], 0.5),
    ],
)
def test_slots_are_found_whatever_their_order_and_fading(sizes, fading_db, shuffled):
    _, actual, drops = slot_pairs(sizes, fading_db=fading_db, shuffled=shuffled)
    rain = 10 ** np.random.default_rng(0).uniform(-7, -6, (len(drops), 1, 7))
    found = find_drops(np.array_split(actual * rain, 3))
    both = len(set(zip(found, drops, strict=True)))
    assert both <= 1.02 * min(len(set(found)), len(sizes))
    assert (np.diff(np.unique(found, return_index=True)[1]) > 0).all()


@pytest.mark.parametrize("users", [1, 3, 7])
@pytest.mark.parametrize("samples", [1, 5, 450, 5000])
def test_independent_samples_stay_apart(samples, users):
    assert find_drops([fresh_channels(samples)[..., :users]]).tolist() == [*range(samples)]


@pytest.mark.parametrize("floor_db", [-15, -30])
def test_samples_are_not_joined_for_having_the_same_unreported_entries(floor_db):
    estimates, _ = fresh_pairs(5000, floor_db=floor_db)
    assert find_drops([estimates[..., :3]]).max() > 0.97 * 5000


def test_many_beams_blocked_users_and_known_drops():
    channels = fresh_channels(60, beams=19, aperture=Aperture(centre_lat_deg=20.0))
    channels[7, :, 3], channels[59] = 0, 1.1 * channels[2]
    assert find_drops([channels]).tolist() == [*range(59), 2]
    assert find_drops([channels], np.arange(60) // 20).tolist() == [0] * 20 + [1] * 20 + [0] * 20
