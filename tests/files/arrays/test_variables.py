import pickle
import struct
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

from beamshare.errors import InputError
from beamshare.files.arrays.variables import open_variables
from tests.files.channel_files import BATCH_WRITERS, random_channels

MATLAB_SAMPLES = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
needs_samples = pytest.mark.skipif(not MATLAB_SAMPLES.is_dir(), reason="SciPy has no test data")


def read_all(path):
    with open_variables(path) as file:
        return {name: variable.read() for name, variable in file.variables.items()}


@needs_samples
def test_files_that_matlab_wrote_read_as_scipy_reads_them():
    compared = 0
    for path in MATLAB_SAMPLES.glob("test*_[567].*.mat"):
        if "hdf5" in path.name:
            continue
        for name, values in read_all(path).items():
            top, *fields = name.split(".")
            expected = scipy.io.loadmat(path)[top]
            for field in fields:
                expected = expected[field].item()
            np.testing.assert_array_equal(values, expected.astype(values.dtype), strict=True)
            compared += 1
    assert compared > 30


@needs_samples
def test_matlabs_hdf5_file_has_the_shape_of_its_v7_twin():
    twin = scipy.io.loadmat(MATLAB_SAMPLES / "testdouble_7.4_GLNX86.mat")["testdouble"]
    values = read_all(MATLAB_SAMPLES / "testhdf5_7.4_GLNX86.mat")["testdouble"]
    np.testing.assert_array_equal(values, twin, strict=True)


def test_a_matlab_string_does_not_hide_the_arrays_beside_it(tmp_path):
    path = tmp_path / "workspace.mat"
    scipy.io.savemat(path, {"H": np.eye(2)})
    opaque = struct.pack("<IIII", 6, 8, 17, 0) + struct.pack("<HH4s", 1, 4, b"note")
    path.write_bytes(path.read_bytes() + struct.pack("<II", 14, len(opaque)) + opaque)
    with open_variables(path) as file:
        assert file.contents() == "H [2, 2], note (a MATLAB object)"


@pytest.mark.parametrize("name", BATCH_WRITERS)
def test_a_file_cut_anywhere_is_refused(tmp_path, name):
    path = tmp_path / name
    BATCH_WRITERS[name](path, random_channels(20, 3, 2))
    whole = path.read_bytes()
    for size in (0, 3, 60, 131, 200, len(whole) // 2, len(whole) - 9):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match=rf"{name}: .*(cut off|empty)"):
            read_all(path)


def test_a_flipped_bit_in_compressed_matlab_data_is_noticed(tmp_path):
    path = tmp_path / "v7.mat"
    BATCH_WRITERS[path.name](path, random_channels(20, 3, 2))
    content = bytearray(path.read_bytes())
    content[-40] ^= 1
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        read_all(path)


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(tmp_path):
    payload = np.array([[Touch(tmp_path / "unpickled")]])
    np.save(tmp_path / "a.npy", payload)
    np.savez(tmp_path / "b.npz", H=payload)
    (tmp_path / "c.npy").write_bytes(pickle.dumps(payload))
    for name, variable in (("a.npy", ""), ("b.npz", "H"), ("c.npy", "")):
        with pytest.raises(InputError, match="never loaded"), open_variables(tmp_path / name) as f:
            f.get(variable).read()
    assert not (tmp_path / "unpickled").exists()


def test_hdf5_reaches_no_other_file(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["H"] = np.eye(2)
    np.eye(2).tofile(tmp_path / "raw")
    with h5py.File(tmp_path / "h.h5", "w") as file:
        file["link"] = h5py.ExternalLink(tmp_path / "other.h5", "/H")
        file["soft"] = h5py.SoftLink("/link")
        file["loop"] = file["/"]
        file.create_dataset("raw", (2, 2), "f8", external=[(tmp_path / "raw", 0, 32)])
        layout = h5py.VirtualLayout((2, 2), "f8")
        layout[:] = h5py.VirtualSource(tmp_path / "other.h5", "H", (2, 2))
        file.create_virtual_dataset("virtual", layout)
    with open_variables(tmp_path / "h.h5") as file:
        assert not file.variables
        for name in ("link", "soft", "raw", "virtual"):
            with pytest.raises(InputError, match="not followed"):
                file.get(name)


def test_a_damaged_complex_type_is_not_read(tmp_path):
    path = tmp_path / "h.h5"
    BATCH_WRITERS[path.name](path, random_channels(3, 3, 2))
    bias = struct.pack("<I", 1023)  # Of a float64's exponent; the first is the real part's.
    path.write_bytes(path.read_bytes().replace(bias, struct.pack("<I", 771), 1))
    assert read_all(path) == {}


def test_a_declared_size_is_refused_before_loading(tmp_path):
    with h5py.File(tmp_path / "h.h5", "w") as file:
        file.create_dataset("H", (10**6, 100, 100), "f8", compression="gzip")
    scipy.io.savemat(tmp_path / "h.mat", {"H": np.ones((2, 3, 4))})
    small, huge = struct.pack("<3i", 2, 3, 4), struct.pack("<3i", 100, 100, 10**6)
    (tmp_path / "h.mat").write_bytes((tmp_path / "h.mat").read_bytes().replace(small, huge))
    with zipfile.ZipFile(tmp_path / "h.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        with archive.open("H.npy", "w") as member:
            header = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 100, 100)}
            np.lib.format.write_array_header_1_0(member, header)
            member.write(bytes(2**16))
        archive.getinfo("H.npy").file_size = 10**11
    for name in ("h.h5", "h.mat", "h.npz"):
        with pytest.raises(InputError, match=r"74\.51 GiB, past the limit of 4 GiB"):
            read_all(tmp_path / name)
