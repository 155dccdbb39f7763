import numpy as np
import pytest

from beamshare.errors import InputError
from beamshare.files.channels import open_channels
from tests.files.channel_files import BATCH_WRITERS, random_channels

BATCH = random_channels(9, 4, 3)


@pytest.fixture
def folder(tmp_path):
    """Three drops of 4, 1 and 4 samples, in a folder whose name looks like a pattern."""
    folder = tmp_path / "run [1]?"
    folder.mkdir()
    for name, drop in (("d2", BATCH[:4]), ("D9", BATCH[4]), ("d10", BATCH[5:])):
        BATCH_WRITERS["v7.mat"](folder / f"{name}.mat", drop)
    for name in ("README.txt", "._d2.mat", "d2.mat.dvc"):
        (folder / name).write_text("not channels")
    return folder


@pytest.mark.parametrize("pattern", ["", "*", "[dD]*.mat"])
def test_every_range_comes_in_natural_order(folder, pattern):
    with open_channels(folder / pattern) as source:
        assert (source.drops.tolist(), source.warnings) == ([0] * 4 + [1] + [2] * 4, ())
        assert source.place(6).endswith("d10.mat: sample 1")
        for start in range(9):
            for stop in range(start + 1, 11):
                np.testing.assert_array_equal(source.read(start, stop), BATCH[start:stop])


def test_a_file_of_another_size_is_named(folder):
    BATCH_WRITERS["v7.mat"](folder / "d11.mat", BATCH[:, :, :2])
    with pytest.raises(InputError, match=r"d11\.mat: it has 4 beams and 2 users, but .*d2\.mat"):
        open_channels(folder).__enter__()


def test_a_doubt_is_said_once(tmp_path):
    for number in range(3):
        np.save(tmp_path / f"{number}.npy", BATCH[number, :3])
    with open_channels(tmp_path) as source:
        assert len(source.warnings) == 1


def test_parts_in_two_sets_of_files(tmp_path):
    for number in range(3):
        np.savetxt(tmp_path / f"re{number}.csv", BATCH[number].real)
        np.savetxt(tmp_path / f"im{number}.csv", BATCH[number].imag)
    with open_channels(tmp_path / "re*", imag=tmp_path / "im*") as source:
        np.testing.assert_array_equal(source.read(0, 3), BATCH[:3])
    with pytest.raises(InputError, match="2 files of imaginary parts do not match 3"):
        open_channels(tmp_path / "re*", imag=tmp_path / "im[01]*").__enter__()
