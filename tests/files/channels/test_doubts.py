"""Files that can be read in several ways: what is said, and what settles it."""

import re
import warnings
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_matrix

from beamshare.channel.sampler import ChannelSampler
from beamshare.errors import InputError
from beamshare.files.channels import open_channels
from beamshare.files.datasets import write_dataset
from beamshare.workspace.settings import load_settings
from tests.files.channel_files import random_channels, save_cells, save_octave, save_v73
from tests.workspaces import REPOSITORY

BATCH = random_channels(12, 6, 3)
ONE = BATCH[0]


@pytest.fixture
def read(tmp_path):
    """Save an array or some variables, and return the channels and the warnings."""

    def read(content, suffix=".mat", **options):
        path = tmp_path / f"h{suffix}"
        if suffix == ".mat":
            savemat(path, content if isinstance(content, dict) else {"H": content})
        elif suffix == ".npy":
            np.save(path, content)
        elif content is not None:
            np.savetxt(path, content, delimiter=",")
        with open_channels(path, **options) as source:
            parts = [source.read(start, start + 5) for start in range(0, source.samples, 5)]
            return np.concatenate(parts), " | ".join(source.warnings)

    return read


def assert_quiet(found, expected):
    np.testing.assert_allclose(found[0], expected.reshape(-1, *expected.shape[-2:]), rtol=1e-12)
    assert found[1] == ""


def parts(channels, axis=-1):
    return np.stack([channels.real, channels.imag], axis)


@pytest.mark.parametrize(
    ("content", "suffix", "doubt", "options", "expected"),
    [
        (BATCH[:, :3].T, ".mat", "square matrix.* to kns", {"axes": "kns"}, BATCH[:, :3]),
        (ONE[:3].T, ".csv", "square matrix.* to kn,", {"axes": "kn"}, ONE[:3]),
        (BATCH.swapaxes(1, 2), ".mat", "to skn", {"axes": "skn"}, BATCH),
        (BATCH, ".mat", "to snk", {"axes": "snk"}, BATCH),
        (np.moveaxis(BATCH[:2], 0, 2), ".npy", "to nks", {"axes": "nks"}, BATCH[:2]),
        (ONE[..., None], ".npy", "to nks", {"axes": "nks"}, ONE),
        (np.vstack(BATCH), ".csv", "--beams.* such as 6,", {"beams": 6}, BATCH),
        (np.vstack(BATCH[:2]), ".npy", "--beams.* such as 6,", {"beams": 6}, BATCH[:2]),
        (
            BATCH[:, :3, :2].reshape(12, 6),
            ".csv",
            "each row",
            {"beams": 3, "users": 2},
            BATCH[:, :3, :2],
        ),
        (parts(ONE), ".npy", "imaginary parts.* to nkc", {"axes": "nkc"}, ONE),
        (parts(ONE), ".mat", "imaginary parts.* to nkc", {"axes": "nkc"}, ONE),
        (parts(ONE, 0), ".npy", "imaginary parts.* to cnk", {"axes": "cnk"}, ONE),
        ({"gain": abs(ONE) ** 2}, ".mat", "suggests powers", {"values": "power"}, abs(ONE)),
        (20 * np.log10(abs(99 * ONE)), ".npy", "may be dB", {"values": "db"}, abs(99 * ONE)),
    ],
)
def test_a_warning_names_the_option_that_settles_it(
    read, content, suffix, doubt, options, expected
):
    assert re.search(doubt, read(content, suffix)[1])
    assert_quiet(read(content, suffix, **options), expected)


@pytest.mark.parametrize(
    ("content", "suffix", "cause", "options", "expected"),
    [
        (BATCH.T, ".mat", "such as kns", {"axes": "kns"}, BATCH),
        (np.hstack(BATCH), ".csv", "--users", {"users": 3}, BATCH),
        (
            BATCH.mT.reshape(12, 18),
            ".csv",
            "--beams",
            {"beams": 6, "users": 3, "axes": "kn"},
            BATCH,
        ),
        (parts(BATCH), ".npy", "snkc", {"axes": "snkc"}, BATCH),
        (np.moveaxis(BATCH.reshape(3, 4, 6, 3), 1, 3), ".npy", "snks", {"axes": "snks"}, BATCH),
        (BATCH.reshape(3, 4, 6, 3).T, ".mat", "4 axes", {"axes": "knts"}, BATCH),
        ({"G_dB": 20 * np.log10(abs(ONE))}, ".mat", "--values", {"values": "db"}, abs(ONE)),
        (20 * np.log10(abs(ONE)), ".csv", "looks like dB", {"values": "db"}, abs(ONE)),
        ({"I": ONE.real, "Q": ONE.imag}, ".mat", "--imag", {"imag": "Q"}, ONE),
        (
            {"G": np.ones((6, 3, 2, 2)) * 1j, "xy": ONE.real},
            ".mat",
            "G .*, xy",
            {"variable": "xy"},
            ONE.real,
        ),
    ],
)
def test_a_refusal_names_the_option_that_settles_it(
    read, content, suffix, cause, options, expected
):
    with pytest.raises(InputError, match=cause):
        read(content, suffix)
    assert_quiet(read(content, suffix, **options), expected)


@pytest.mark.parametrize(
    ("content", "suffix", "expected"),
    [
        (np.moveaxis(BATCH, 0, 2)[None], ".mat", BATCH),
        (BATCH[:, None, :, None], ".npy", BATCH),
        (ONE[None], ".mat", ONE),
        ({"H": np.moveaxis(BATCH, 0, 2)[None], "user_xy": np.ones((3, 2))}, ".mat", BATCH),
        ({"H_real": ONE.real, "H_imag": ONE.imag, "P": 3.0}, ".mat", ONE),
        ({"Hi": ONE.imag, "Hr": ONE.real}, ".mat", ONE),
        ({"ReH": ONE.real, "ImH": ONE.imag}, ".mat", ONE),
        ({"H": {"re": ONE.real, "im": ONE.imag}}, ".mat", ONE),
        ({"H_10dB": abs(ONE)}, ".mat", abs(ONE)),
        (abs(BATCH[:, :, :2]), ".npy", abs(BATCH[:, :, :2])),
    ],
)
def test_what_the_file_settles_needs_no_option(read, content, suffix, expected):
    assert_quiet(read(content, suffix), expected)


@pytest.mark.parametrize(
    ("samples", "beams", "users"), [(12, 7, 3), (19, 19, 7), (300, 7, 5), (30, 19, 4)]
)
def test_the_scenarios_channels_are_quiet_only_in_the_formats_order(read, samples, beams, users):
    scenario = replace(load_settings(REPOSITORY / "params.yaml").scenario, beams=beams, users=users)
    channels = ChannelSampler(scenario).draw(0, "test", 0, samples).channels
    assert read(channels[0], ".csv")[1] == ""
    for suffix, usual in ((".mat", "nks"), (".npy", "snk")):
        for order in ("snk", "skn", "nks", "kns"):
            try:
                said = read(np.einsum(f"snk->{order}", channels), suffix)[1]
            except InputError as error:
                said = str(error)
            assert ("--axes" in said) == (order != usual), (order, said)


@pytest.mark.parametrize(
    ("shape", "suffix", "orders"),
    [
        ((100, 4, 32), ".mat", ["skn", "nsk"]),
        ((30, 3, 6), ".mat", ["skn", "nsk"]),
        ((10, 1, 64), ".mat", ["skn", "ksn"]),
        ((5, 19, 7), ".npy", ["kns", "ksn"]),
    ],
)
def test_a_longer_axis_than_the_samples_lists_the_orders_that_fit(read, shape, suffix, orders):
    content = np.random.default_rng(0).normal(size=shape) * 1j
    assert re.findall(r"(?:to|or) ([snk]{3}) \(", read(content, suffix)[1]) == orders
    assert all(read(content, suffix, axes=order)[1] == "" for order in orders)


def test_random_arrays_with_most_samples_seldom_warn(read):
    rng = np.random.default_rng(0)
    shapes = [(4, 3, 2), (6, 4, 3), (8, 8, 4), (12, 6, 3)] * 50
    arrays = (rng.normal(size=shape) + 1j * rng.normal(size=shape) for shape in shapes)
    assert sum(bool(read(array, ".npy")[1]) for array in arrays) <= 4


def test_more_users_than_beams_take_turns(read):
    crowd = random_channels(1, 3, 300)[0]
    with pytest.raises(InputError, match="beamshare schedule") as refusal:
        read(crowd, axes="nk")
    assert "--axes" not in str(refusal.value)
    assert_quiet(read(crowd, many_users=True), crowd)


@pytest.mark.parametrize("axes", [None, "nk"])
def test_a_list_of_terminals_is_not_read_as_gains(read, tmp_path, axes):
    (tmp_path / "h.csv").write_text("Site,Lat,Lon,Mbps\n" + "A,48.1,11.6,300\n" * 7)
    with pytest.raises(InputError, match=r"list of terminals.*beamshare schedule"):
        read(None, ".csv", axes=axes)
    assert "beamshare schedule --columns" in read([[48.1, 11.6, 300]] * 7, ".npy", axes=axes)[1]


def test_the_pipelines_square_dataset_is_quiet(read, tmp_path):
    write_dataset(tmp_path / "h.h5", "channels", 12, [{"channels": BATCH[:, :3]}], {})
    assert_quiet(read(None, ".h5"), BATCH[:, :3])


def test_half_of_a_pair_is_pointed_out(read):
    halves = {"H_real": ONE.real, "H_imag": ONE.imag, "G_real": ONE.imag, "G_imag": ONE.real}
    assert "without 'H_imag'" in read(halves, variable="H_real")[1]
    assert_quiet(read(halves, variable="H"), ONE)


def test_a_variable_that_cannot_be_read_is_not_passed_over_silently(read):
    assert "not G (a sparse matrix" in read({"G": csc_matrix(ONE), "xy": ONE.real})[1]


def test_parts_in_two_files(read, tmp_path):
    np.save(tmp_path / "imag.npy", ONE.imag)
    assert_quiet(read(ONE.real, ".csv", imag=tmp_path / "imag.npy"), ONE)
    with pytest.raises(InputError, match="not two real arrays of one shape"):
        read(ONE.real[:4], ".csv", imag=tmp_path / "imag.npy")


def test_axes_that_undid_octaves_reversal_are_pointed_out(read, tmp_path):
    save_octave(tmp_path / "h.h5", {"H": np.moveaxis(BATCH, 0, 2)})
    assert_quiet(read(None, ".h5", variable="H/value"), BATCH)
    assert "leave it out" in read(None, ".h5", axes="skn")[1]


def test_conjugate(read):
    assert_quiet(read(ONE.conj().T, axes="kn", conjugate=True), ONE)


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (ONE, {"values": "db"}, "is complex"),
        (ONE.real, {"values": "power"}, "negative values"),
        (ONE, {"beams": 4}, "not a stack of matrices with 4 beams"),
        (BATCH, {"axes": "nkc"}, "no real axis of 2"),
        (BATCH, {"axes": "nnk"}, "must order the letters"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(read, content, options, cause):
    with pytest.raises(InputError, match=cause):
        read(content, **options)


@pytest.mark.parametrize("save", [save_cells, lambda path, cells: save_v73(path, {"H": cells})])
def test_cells_may_differ_in_type_but_not_in_shape(tmp_path, save):
    def read(cells):
        save(tmp_path / "h.mat", cells)
        with open_channels(tmp_path / "h.mat") as source:
            return source.read(0, source.samples), " ".join(source.warnings)

    assert_quiet(read([abs(ONE), ONE]), np.array([abs(ONE), ONE]))
    assert_quiet(read(list(np.moveaxis(BATCH.reshape(3, 4, 6, 3), 1, 3))), BATCH)
    with pytest.raises(InputError, match=r"cell 2 of 'H' is \[6, 2\], but the first is \[6, 3\]"):
        read([ONE, ONE[:, :2], ONE])


def test_other_programs_formats_are_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "h.pt", "w") as archive:
        archive.writestr("h/data.pkl", b"\x80\x02")
    octave = "# Created by Octave\n# name: H\n# type: matrix\n# ndims: 3\n 2 2 1\n 1\n 2\n 3\n 4\n"
    for name in ("h.mat", "h.txt"):
        (tmp_path / name).write_text(octave)
    for name, cause in (
        ("h.pt", "torch.*numpy.save"),
        ("h.mat", "Octave.*-v7"),
        ("h.txt", "Octave"),
    ):
        with pytest.raises(InputError, match=cause), open_channels(tmp_path / name):
            pass


def test_a_python_2_header_gives_no_raw_warning(tmp_path):
    path = tmp_path / "h.npy"
    np.save(path, ONE)
    path.write_bytes(path.read_bytes().replace(b"(6, 3), }  ", b"(6L, 3L), }"))
    with warnings.catch_warnings(action="error"), open_channels(path) as source:
        np.testing.assert_array_equal(source.read(0, 1), [ONE])
