from itertools import permutations

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from beamshare.errors import InputError
from beamshare.files.channels import open_channels
from tests.files.channel_files import BATCH_WRITERS, WRITERS, random_channels, save_v73

BATCH = random_channels(5, 4, 3)


def read(path, *args, **options):
    with open_channels(path, *args, **options) as source:
        return source.read(0, source.samples)


@pytest.mark.parametrize("name", BATCH_WRITERS)
@pytest.mark.parametrize("channels", [BATCH, BATCH.real], ids=["complex", "real"])
def test_each_format_gives_the_samples_in_parts(tmp_path, name, channels):
    BATCH_WRITERS[name](tmp_path / name, channels)
    with open_channels(tmp_path / name) as source:
        assert (source.samples, source.beams, source.users, source.warnings) == (5, 4, 3, ())
        np.testing.assert_array_equal(source.read(1, 3), channels[1:3], strict=True)
        np.testing.assert_array_equal(source.read(3, 99), channels[3:], strict=True)


@pytest.mark.parametrize("name", WRITERS)
def test_a_square_matrix_is_not_transposed(tmp_path, name):
    WRITERS[name](tmp_path / name, BATCH[:1, :3] if "cells" in name else BATCH[0, :3])
    np.testing.assert_array_equal(read(tmp_path / name), BATCH[:1, :3])


@pytest.mark.parametrize("axes", ["".join(order) for order in permutations("snk")])
def test_every_axis_order(tmp_path, axes):
    stored = np.einsum(f"snk->{axes}", BATCH)
    np.save(tmp_path / "h.npy", stored)
    save_v73(tmp_path / "h.mat", {"H": stored})
    for name in ("h.npy", "h.mat"):
        np.testing.assert_array_equal(read(tmp_path / name, axes=axes), BATCH)


def test_matlab_drops_a_last_axis_of_length_one(tmp_path):
    savemat(tmp_path / "one_sample.mat", {"H": BATCH[0]})
    savemat(tmp_path / "one_user.mat", {"H": BATCH[:, :, 0]})
    np.testing.assert_array_equal(read(tmp_path / "one_sample.mat", axes="nks"), BATCH[:1])
    np.testing.assert_array_equal(read(tmp_path / "one_user.mat", axes="snk"), BATCH[:, :, :1])


def test_samples_on_the_other_axis_are_pointed_out(tmp_path):
    savemat(tmp_path / "h.mat", {"H": np.ones((100, 7, 7))})
    with open_channels(tmp_path / "h.mat") as source:
        assert "100 beams x 7 users x 7 samples" in source.description
        assert "to snk" in source.warnings[0]
    np.save(tmp_path / "h.npy", np.ones((7, 7, 100)))
    with pytest.raises(InputError, match="more users than beams; --axes"):
        read(tmp_path / "h.npy")


def test_several_candidates_are_listed(tmp_path):
    np.savez(tmp_path / "h.npz", H=BATCH, estimate=2 * BATCH, seed=1)
    with pytest.raises(InputError, match=r"H \[5, 4, 3\], estimate \[5, 4, 3\]; choose with"):
        read(tmp_path / "h.npz")
    with pytest.raises(InputError, match=r"no variable 'G'; it holds H \[5, 4, 3\]"):
        read(tmp_path / "h.npz", "G")
    np.testing.assert_array_equal(read(tmp_path / "h.npz", "estimate"), 2 * BATCH)


def test_the_pipelines_dataset_needs_no_flag(tmp_path):
    with h5py.File(tmp_path / "test.h5", "w") as file:
        file.update(channels=BATCH, lat_deg=np.ones((5, 3)), lon_deg=np.ones((5, 3)))
    np.testing.assert_array_equal(read(tmp_path / "test.h5"), BATCH)


@pytest.mark.parametrize(
    ("shape", "cause"),
    [
        ((10**9, 7, 7), "limit of 20,000,000 samples"),
        ((2, 5000, 7), "limit of 1,024 beams"),
        ((2, 300, 300), "256 users"),
        ((0, 7, 7), "is empty"),
        ((7,), r"2 or more axes.*H \[7\]"),
        ((2, 2, 7, 7), "has 4 axes.*snks"),
    ],
)
def test_wrong_and_huge_shapes_are_refused_unread(tmp_path, shape, cause):
    with h5py.File(tmp_path / "h.h5", "w") as file:
        file.create_dataset("H", shape, "c16")
    with pytest.raises(InputError, match=cause), open_channels(tmp_path / "h.h5"):
        pass


@pytest.mark.parametrize(
    "text",
    [
        "1.5+2i,-0.25i\n0.5,1-1i\n",
        "(1.5+2j), (0-0.25j)\n(0.5+0j), (1+-1j)",
        "1,5+2i;-0,25i\r\n\r\n0,5;1-i\r\n",
        "  1.5000 + 2.0000i   0.0000 - 0.2500i\n  0.5000 + 0.0000i   1.0000 - 1.0000i\n",
        "1.5+j2\t\u22122.5E-01j\n5e-1\t1-j1\n",
        "Channels, run 3\nbeam,user 1,user 2,note\nb1,1.5+2i,-0.25i,ok\nb2,0.5,1-1i,\n",
        ",0,1\n0,(1.5+2j),-0.25j\n1,(0.5+0j),(1-1j)\n",
        ",beam1,beam2\nuser1,1.5+2i,0.5\nuser2,-0.25i,1-1i\n",
        '% from MATLAB\n"1.5+2i","-0.25i",\n"0.5" ,"1-1i",\n',
    ],
)
def test_csv_as_people_write_it(tmp_path, text):
    (tmp_path / "h.csv").write_text(text, encoding="utf-8")
    np.testing.assert_array_equal(read(tmp_path / "h.csv"), [[[1.5 + 2j, -0.25j], [0.5, 1 - 1j]]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.5,0.1\n0.2", "line 2: column 2 has no value"),
        ("0.5,0.1\n0.2,0.3+", "line 2: column 2 holds '0.3\\+'"),
        ("0.5x,0.1x\n0.2,0.3\n0.1,0.4", "line 1: column 1 holds '0.5x'"),
        ("0.5,x,0.1\n0.2,y,0.3", "line 1: column 2 holds 'x'"),
        ("u1,u2\n0.5,\n0.2,", "column 2 is empty"),
        ("1,234;2,345\n3,456;4,567", "--decimal"),
        ("0,5;0.1\n0,2;0,3", "different decimal marks"),
        ("0,1\n0.5,0.1\n0.2,0.3", "first row counts"),
        ("1,0.5,0.1\n2,0.2,0.3\n3,0.1,0.1", "first column counts"),
        ("h_re,h_im\n0.5,0.1\n0.2,0.3", "part of a number"),
        ("gain (dB)\n-3,-20\n-20,-3", "says dB"),
        ("beam,user,h\n1,1,0.5\n2,1,0.1", "an entry a row"),
        ("0.5,0.1\n0.2,0.3\n\n0.6,0.1\n0.2,0.4", "line 4: this is a stack.*--beams"),
        ("sample,a,b\n1,.5,.1\n1,.2,.3\n2,.6,.1\n2,.2,.4", "a stack of matrices"),
        ("(0.5,0.1) (0.2,0.1)\n(0.5,0.1) (0.2,0.3)", "not a number|no numbers"),
    ],
)
def test_doubtful_csv_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "h.csv").write_text(text)
    with pytest.raises(InputError, match=f"h.csv: .*({cause})"):
        read(tmp_path / "h.csv")


def test_shuffled_user_columns_are_pointed_out(tmp_path):
    (tmp_path / "h.csv").write_text("user2,user1\n0.5,0.1\n0.2,0.3")
    with open_channels(tmp_path / "h.csv") as source:
        assert "user2, user1" in source.warnings[0]
