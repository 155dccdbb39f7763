from pathlib import Path

import numpy as np
import pytest

from beamshare.errors import InputError
from beamshare.files.pairs import open_pairs
from tests.files.channel_files import drifting_channels, random_channels

SLOTS = drifting_channels(drops=3, slots=4)
FLAT = SLOTS.reshape(12, 4, 3)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, scale, first in (("est", 1, 1), ("act", 1.01, 1), ("later", 1.01, 2)):
        (tmp_path / name).mkdir()
        for number, drop in enumerate(SLOTS, first):
            np.save(tmp_path / name / f"drop_{number}.npy", scale * drop)
    np.save("axes.npy", SLOTS)
    np.save("flat.npy", FLAT)
    np.savez("both.npz", est=FLAT, act=1.01 * FLAT)


def read(path, actual=None, **options):
    with open_pairs(Path(path), actual and Path(actual), **options) as pairs:
        return *pairs.read(0, pairs.samples), pairs.drops.tolist(), " ".join(pairs.warnings)


@pytest.mark.parametrize(("path", "axes"), [("est", None), ("axes.npy", "stnk")])
def test_a_lag_never_crosses_a_drop(path, axes):
    estimates, actual, drops, said = read(path, lag=2, axes=axes)
    np.testing.assert_array_equal(estimates, SLOTS[:, :2].reshape(6, 4, 3))
    np.testing.assert_array_equal(actual, SLOTS[:, 2:].reshape(6, 4, 3))
    assert (drops, said) == ([0, 0, 1, 1, 2, 2], "")


def test_one_files_slots_are_one_drop_and_stay_within_the_range():
    estimates, actual, drops, _ = read("flat.npy", lag=1, samples=slice(4, 8))
    np.testing.assert_array_equal((estimates, actual), (FLAT[4:7], FLAT[5:8]))
    assert drops == [0, 0, 0]


@pytest.mark.parametrize(
    "arguments",
    [
        {"path": "est", "actual": "act"},
        {"path": "both.npz", "variable": "est", "actual_variable": "act"},
    ],
)
def test_drops_come_from_the_files_or_else_from_the_values(arguments):
    estimates, actual, drops, said = read(**arguments)
    np.testing.assert_array_equal((estimates, actual), (FLAT, 1.01 * FLAT))
    assert (drops, said) == ([0] * 4 + [1] * 4 + [2] * 4, "")


def test_files_that_repeat_a_drop_are_one_drop():
    for name, scale in (("est", 1), ("act", 1.01)):
        np.save(f"{name}/drop_4.npy", scale * SLOTS[0])
    assert read("est", "act")[2] == [0] * 4 + [1] * 4 + [2] * 4 + [0] * 4


def test_pairs_that_cannot_be_meant_are_pointed_out():
    np.save("conjugated.npy", 1.01 * FLAT.conj())
    assert "conjugate of the actual channels fits" in read("flat.npy", "conjugated.npy")[3]
    np.save("other.npy", random_channels(12, 4, 3)[:, ::-1])
    np.save("jumps.npy", np.concatenate([SLOTS[0], SLOTS[1, :, ::-1], SLOTS[2]]))
    assert "equal their estimates" in read("flat.npy", "flat.npy")[3]
    assert "in 12 of the first 12 pairs" in read("flat.npy", "other.npy")[3]
    assert "in 2 of the first 11 pairs" in read("jumps.npy", lag=1)[3]
    assert "drop_1.npy is paired with later/drop_2.npy" in read("est", "later")[3]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"path": "est"}, "either the actual channels or a lag"),
        ({"path": "est", "lag": 4}, "leaves no pair; its longest drop has 4 slots"),
        ({"path": "est", "actual": "act/drop_1.npy"}, r"\[4, 4, 3\] samples, .* \[12, 4, 3\]"),
        ({"path": "flat.npy", "actual": "both.npz"}, "that is --actual-variable"),
        ({"path": "flat.npy", "actual": "bad.npy"}, r"bad\.npy: sample 5: .* NaN"),
    ],
)
def test_faults_are_named(arguments, cause):
    np.save("bad.npy", np.where(np.arange(12)[:, None, None] == 5, np.nan, FLAT))
    with pytest.raises(InputError, match=cause):
        read(**arguments)
