import h5py
import numpy as np
import pytest

from beamshare.errors import InputError
from beamshare.files.atomic import atomic_folder
from beamshare.files.datasets import open_dataset, write_dataset


def chunks(fail=False):
    yield {"power_w": np.ones((2, 3))}
    if fail:
        raise RuntimeError("broken on purpose")
    yield {"power_w": np.zeros((1, 3))}


def test_a_dataset_has_its_version_and_units_and_survives_a_failed_rewrite(tmp_path):
    path = tmp_path / "labels.h5"
    write_dataset(path, "labels", 3, chunks(), {"method": "equal"})
    with pytest.raises(RuntimeError, match="on purpose"):
        write_dataset(path, "labels", 3, chunks(fail=True), {})
    assert list(tmp_path.iterdir()) == [path]
    with h5py.File(path) as file:
        assert dict(file.attrs) == {"kind": "labels", "format_version": 1, "method": "equal"}
        assert file["power_w"].attrs["units"] == "W"
        assert file["power_w"][:, 0].tolist() == [1, 1, 0]


def test_a_missing_foreign_newer_or_cut_dataset_is_named(tmp_path):
    path = tmp_path / "labels.h5"

    def refused(kind, words):
        with pytest.raises(InputError, match=rf"labels\.h5 .*{words}"), open_dataset(path, kind):
            pass

    refused("labels", "does not exist")
    write_dataset(path, "labels", 3, chunks(), {"format_version": 99})
    refused("channels", "not a beamshare dataset")
    refused("labels", "newer")
    path.write_bytes(path.read_bytes()[:200])
    refused("labels", "damaged")


def test_a_folder_is_replaced_whole_or_not_at_all(tmp_path):
    with atomic_folder(tmp_path / "model") as draft:
        (draft / "old").touch()
    with pytest.raises(RuntimeError), atomic_folder(tmp_path / "model") as draft:
        (draft / "half").touch()
        raise RuntimeError
    assert [path.name for path in tmp_path.rglob("*")] == ["model", "old"]
    with atomic_folder(tmp_path / "model") as draft:
        (draft / "new").touch()
    assert [path.name for path in tmp_path.rglob("*")] == ["model", "new"]
