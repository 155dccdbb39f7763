import h5py
import numpy as np
import pytest
from scipy.io import savemat

from beamshare.errors import InputError
from beamshare.files.patterns.reader import read_pattern

LAT_DEG, LON_DEG = np.linspace(47, 48, 4), np.linspace(9, 11, 5)
LAT_MESH, LON_MESH = np.meshgrid(LAT_DEG, LON_DEG, indexing="ij")
GAIN_DBI = np.random.default_rng(0).uniform(0, 45, (3, 4, 5))
GAIN_DBI[:, 0, 0] = np.nan
PHASE_DEG = np.linspace(-179, 179, 60).reshape(3, 4, 5)
PHASE_DEG[:, 0, 0] = np.nan
ARRAYS = {"lat_deg": LAT_DEG, "lon_deg": LON_DEG, "gain_dbi": GAIN_DBI, "phase_deg": PHASE_DEG}
FILE_NAMES = ["p.npz", "p.h5", "v5.mat", "v73.mat"]


def save(path, arrays):
    arrays = {name: array for name, array in arrays.items() if array is not None}
    if path.suffix == ".npz":
        np.savez(path, **arrays)
    elif path.suffix == ".h5":
        with h5py.File(path, "w") as file:
            file.create_group("antenna").update(arrays)
    elif path.stem == "v5":
        savemat(path, {"antenna": arrays}, do_compression=True)
    else:
        with h5py.File(path, "w", userblock_size=512) as file:
            file.update({name: np.atleast_2d(array).T for name, array in arrays.items()})
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


LAYOUTS = {
    "beams first": (LAT_DEG, LON_DEG, lambda values: values),
    "beams last": (LAT_DEG, LON_DEG, lambda values: np.moveaxis(values, 0, -1)),
    "longitude first": (LAT_DEG[:, None], LON_DEG, lambda values: values.T),
    "north first": (LAT_DEG[::-1].astype("f4"), LON_DEG, lambda values: values[:, ::-1]),
    "meshgrid": (LAT_MESH.T, LON_MESH.T, lambda values: values.T),
    "points": (LAT_MESH.ravel(), LON_MESH.ravel(), lambda values: values.reshape(3, -1).T),
}


@pytest.mark.parametrize("name", FILE_NAMES)
@pytest.mark.parametrize(("lat", "lon", "lay"), LAYOUTS.values(), ids=LAYOUTS)
def test_every_format_and_layout_gives_the_same_cluster(tmp_path, name, lat, lon, lay):
    arrays = {"Latitude": lat, "long": lon, "G": lay(GAIN_DBI), "phase_deg": lay(PHASE_DEG)}
    grid = read_pattern(save(tmp_path / name, arrays | {"satellite_lon": 13.0}), (3, 2))
    assert grid.beam_names == ("3", "2")
    np.testing.assert_allclose(np.r_[grid.lat_deg, grid.lon_deg], np.r_[LAT_DEG, LON_DEG])
    np.testing.assert_array_equal(grid.gain_dbi, GAIN_DBI[[2, 1]])
    np.testing.assert_array_equal(grid.phase_deg, PHASE_DEG[[2, 1]])


@pytest.mark.parametrize(("name", "beam_axis"), [("p.npz", 0), ("v5.mat", 2)])
def test_a_cube_follows_its_format_with_latitude_before_longitude(tmp_path, name, beam_axis):
    cube = GAIN_DBI[:, :3, :3]
    arrays = {"lat": LAT_DEG[:3], "lon": LON_DEG[:3], "gain": np.moveaxis(cube, 0, beam_axis)}
    np.testing.assert_array_equal(read_pattern(save(tmp_path / name, arrays), None).gain_dbi, cube)


def test_a_matrix_is_one_beam(tmp_path):
    arrays = {"lat": LAT_DEG, "lon": LON_DEG[:4], "gain": GAIN_DBI[0, :, :4]}
    grid = read_pattern(save(tmp_path / "v5.mat", arrays), None)
    np.testing.assert_array_equal(grid.gain_dbi, GAIN_DBI[:1, :, :4])
    assert grid.phase_deg is None


@pytest.mark.parametrize(
    ("name", "stored", "expected_deg"),
    [
        ("phase_rad", np.radians(PHASE_DEG / 4), PHASE_DEG / 4),
        ("phase_deg", PHASE_DEG / 57.3, PHASE_DEG / 57.3),
        ("phase", np.radians(PHASE_DEG), PHASE_DEG),
        ("phases", PHASE_DEG + 180, PHASE_DEG + 180),
    ],
)
def test_a_phase_takes_its_unit_from_its_name_or_its_wrap(tmp_path, name, stored, expected_deg):
    path = save(tmp_path / "p.npz", ARRAYS | {"phase_deg": None} | {name: stored})
    np.testing.assert_allclose(read_pattern(path, None).phase_deg, expected_deg)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lat_deg": None}, r"no array is named lat_deg; it holds lon_deg \[5\]"),
        (
            {"gain_dbi": None, "gain_co": GAIN_DBI, "gain_x": GAIN_DBI},
            "several .* gain_co .*gain_x",
        ),
        ({"gain_dbi": GAIN_DBI * 1j}, "is complex"),
        ({"gain_dbi": GAIN_DBI.astype(object)}, "pickled Python objects, which are never loaded"),
        ({"gain_dbi": 10 ** (GAIN_DBI / 10)}, "beam 1: .* must be in dBi"),
        ({"gain_dbi": GAIN_DBI * [[[1]], [[np.nan]], [[1]]]}, "beam 2: no gain"),
        ({"lon_deg": np.arange(6)}, r"gain_dbi \[3, 4, 5\] does not fit"),
        ({"lat_deg": [47, 48, 49, 55]}, "not regular: latitudes go from 49 to 55"),
        ({"lat_deg": [47, 48, 48, 49]}, "given twice"),
        ({"lat_deg": [100, 101, 102, 103]}, "latitude 100 is not a number from -90 to 90"),
        ({"lon_deg": [0, 1, 2, 3, np.inf]}, "longitude inf"),
        ({"phase_deg": PHASE_DEG[:2]}, "must have the shape"),
        ({"phase_deg": PHASE_DEG[:, ::-1]}, "beam 1 has a gain but no phase at latitude 48, lon"),
        ({"phase_deg": None, "phase": PHASE_DEG / 40}, "degrees or in radians"),
    ],
)
def test_bad_arrays_give_one_line_that_names_the_file(tmp_path, change, message):
    with pytest.raises(InputError, match=rf"p\.npz: .*{message}") as caught:
        read_pattern(save(tmp_path / "p.npz", ARRAYS | change), None)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("name", FILE_NAMES)
@pytest.mark.parametrize("share", [0, 0.05, 0.5, 0.95])
def test_an_empty_or_cut_off_file_is_named(tmp_path, name, share):
    path = save(tmp_path / name, ARRAYS)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match=f"{name}: .*(empty|cut off)"):
        read_pattern(path, None)


@pytest.mark.parametrize("beam", [0, 4])
def test_a_beam_that_the_file_lacks_is_named(tmp_path, beam):
    with pytest.raises(InputError, match=f"has beam {beam}, but its beams are 1 to 3"):
        read_pattern(save(tmp_path / "p.npz", ARRAYS), (1, beam))


@pytest.mark.parametrize("shape", [(1, 10**5, 10**5), (1000, 1000, 1000)])
def test_an_oversized_pattern_is_refused_from_its_shape(tmp_path, shape):
    with h5py.File(tmp_path / "p.h5", "w") as file:
        for name, size in [("gain", shape), ("lat", shape[1:2]), ("lon", shape[2:])]:
            file.create_dataset(name, size, "f4", chunks=True)
    with pytest.raises(InputError, match="grid points are past the limit"):
        read_pattern(tmp_path / "p.h5", None)
