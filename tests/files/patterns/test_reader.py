import codecs

import numpy as np
import pytest

from beamshare.errors import InputError
from beamshare.files.patterns import grid as patterns_grid
from beamshare.files.patterns.reader import read_pattern

LAT_DEG, LON_DEG = np.array([47, 47.25, 47.5]), np.arange(-0.5, 4, 0.25)
GAIN_DBI = np.random.default_rng(0).uniform(-10, 45, (3, 18)).round(4)
GAIN_DBI[0, :2] = np.nan
LINES = [  # As the SNS3 simulator's files have them.
    f"{lat:.4f} {lon:.4f} {GAIN_DBI[i, j]:.4f}".replace("nan", "NaN")
    for i, lat in enumerate(LAT_DEG)
    for j, lon in enumerate(LON_DEG)
]
TEXT = "\n".join(LINES) + "\n"


def read(folder, *contents, cluster=None):
    for number, content in enumerate(contents, start=1):
        data = content if isinstance(content, bytes) else content.encode()
        (folder / f"beam_{number}.txt").write_bytes(data)
    return read_pattern(folder, cluster)


def reordered(*order):
    return "\n".join(" ".join(line.split()[i] for i in order) for line in LINES)


def constant_beam(gain_dbi, lon_deg=(0, 1)):
    return "".join(f"{lat} {lon} {gain_dbi}\n" for lat in (0, 1) for lon in lon_deg)


NAN_SPELLINGS = "nan Nan NAN -nan -nan(ind) 1.#QNAN -1.#IND00 NA N/A #N/A <NA> null None NaNQ"
SAME_BEAM = {
    "plain": TEXT,
    "no last line end": TEXT.rstrip(),
    "windows": codecs.BOM_UTF8 + TEXT.replace("\n", "\r\n").encode(),
    "utf-16": TEXT.encode("utf-16"),
    "code page": f"lat (°) lon (°) gain (dBi)\n{TEXT}".encode("cp1252"),
    "title and comments": f"Beam 1, 20 GHz\n\n# lat lon gain\n{TEXT}\n% end\n",
    "aligned": TEXT.replace(" ", " \t  "),
    "commas": TEXT.replace(" ", ", "),
    "empty cells": TEXT.replace(" ", ",").replace("NaN", "") + ",,\n",
    "semicolons": TEXT.replace(" ", ";").replace(".", ",").replace("\n", ";\n"),
    "decimal commas": TEXT.replace(".", ","),
    "quoted": "\n".join('"' + line.replace(".", ",").replace(" ", '","') + '"' for line in LINES),
    "minus sign": TEXT.replace("-", "−"),
    "falling": "\n".join(reversed(LINES)),
    "shuffled": "\n".join(np.random.default_rng(0).permutation(LINES)),
    "longitude first": "Longitude [deg] Latitude [deg] Gain [dBi]\n" + reordered(1, 0, 2),
    "gain first": "# gain lat lon\n" + reordered(2, 0, 1),
    "0 to 360": TEXT.replace("-0.5000", "359.5").replace("-0.2500", "359.75"),
} | {spelling: TEXT.replace("NaN", spelling) for spelling in NAN_SPELLINGS.split()}


@pytest.mark.parametrize("content", SAME_BEAM.values(), ids=SAME_BEAM)
def test_everyday_forms_give_the_same_beam(tmp_path, content):
    grid = read(tmp_path, content)
    np.testing.assert_array_equal(grid.lat_deg, LAT_DEG)
    np.testing.assert_array_equal(grid.lon_deg, LON_DEG)
    np.testing.assert_array_equal(grid.gain_dbi, [GAIN_DBI])


BAD_BEAM = {
    "empty": ("", "the file is empty"),
    "header alone": ("lat lon gain\n", "line 1 is not the three numbers"),
    "binary": (bytes(range(256)), "not a text file"),
    "cut in a line": (TEXT[:-12], "cut off, or line 54 is not"),
    "cut in the last number": (TEXT[:-4], "cut off in line 54"),
    "cut after a line": ("\n".join(LINES[:-2]), "latitude 47.5, longitude 3.5 is missing"),
    "cut after a latitude": ("\n".join(LINES[:36]), "cut off.* 2 latitudes .* has 3 latitudes"),
    "cut in the first latitude": ("\n".join(LINES[:5]), "cut off, or has only one latitude"),
    "not padded": ("\n".join(LINES[2:]), "latitude 47, longitude -0.5 is missing.* NaN"),
    "repeated": (TEXT + LINES[3], "latitude 47, longitude 0.25 is given twice"),
    "irregular": (TEXT.replace(" 3.7500 ", " 4.5 "), "longitudes go from 3.5 to 4.5.* 0.25"),
    "shifted": (TEXT.replace("\n47.", "\n48.").replace("47.0000", "48.0000"), "another grid"),
    "a word": (TEXT.replace(LINES[9], "47 1.75 high"), "line 10 is not .*'47 1.75 high'"),
    "a word at the top": ("x" + TEXT, "line 1 is not .*'x47.0000 -0.5000 NaN'"),
    "four columns": (TEXT.replace("\n", " 0\n"), "line 1 is not the three numbers"),
    "no latitude": (TEXT.replace("47.2500", "NaN"), "latitude nan is not a number from -90"),
    "linear": (TEXT.replace("NaN", "27542"), "is 27542; gains must be in dBi"),
    "infinite": (TEXT.replace("NaN", "Inf"), "longitude -0.5 is inf"),
    "all padding": (constant_beam("NaN"), "no gain is a finite number"),
}


@pytest.mark.parametrize(("content", "message"), BAD_BEAM.values(), ids=BAD_BEAM)
def test_a_bad_beam_gives_one_line_that_names_its_file(tmp_path, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(tmp_path, TEXT, content)
    assert str(caught.value).startswith(f"{tmp_path / 'beam_2.txt'}: ")
    assert "\n" not in str(caught.value)


def test_a_grid_may_cross_the_180th_meridian(tmp_path):
    grid = read(tmp_path, constant_beam(40, (179, 180, -179)))
    np.testing.assert_array_equal(grid.lon_deg, [179, 180, 181])


def test_rounded_coordinates_are_put_back_on_their_grid(tmp_path):
    grid = read(tmp_path, constant_beam(40, (0, 0.33, 0.67, 1)))
    np.testing.assert_allclose(grid.lon_deg, np.arange(4) / 3)


@pytest.mark.parametrize("name", ["SatAntennaGain72Beams_{}.txt", "b{:02}_20GHz.CSV"])
def test_beams_take_their_numbers_from_the_file_names(tmp_path, name):
    for number in (0, 2, 10, 11):
        (tmp_path / name.format(number)).write_text(constant_beam(number))
    for other in ("GeoPos.in", "README.txt", "._beam_2.txt"):
        (tmp_path / other).write_text("not a beam")
    for cluster, numbers in [(None, [0, 2, 10, 11]), ((10, 0), [10, 0])]:
        grid = read_pattern(tmp_path, cluster)
        assert grid.gain_dbi[:, 0, 0].tolist() == [*map(int, grid.beam_names)] == numbers
    with pytest.raises(InputError, match="has beam 3, but its beams are 0, 2, 10, 11"):
        read_pattern(tmp_path, (2, 3))


def test_names_with_no_number_count_from_one_in_order(tmp_path):
    (tmp_path / "South.txt").write_text(constant_beam(30))
    (tmp_path / "north.txt").write_text(constant_beam(40))
    assert read_pattern(tmp_path, (2,)).gain_dbi.max() == 30


@pytest.mark.parametrize("stray", ["notes.txt", "beam_1 copy.txt"])
def test_a_stray_file_never_shifts_the_numbers(tmp_path, stray):
    (tmp_path / stray).write_text(TEXT)
    with pytest.raises(InputError, match=f"rename or move .*{stray}"):
        read(tmp_path, TEXT, TEXT)


def test_only_the_cluster_is_read(tmp_path):
    assert read(tmp_path, "", TEXT, cluster=(2,)).beam_names == ("2",)


def test_a_path_that_is_no_pattern_is_named(tmp_path):
    with pytest.raises(InputError, match="no beam files"):
        read_pattern(tmp_path, None)
    with pytest.raises(InputError, match="absent: no such file"):
        read_pattern(tmp_path / "absent", None)
    read(tmp_path, TEXT)
    with pytest.raises(InputError, match=r"beam_1\.txt: .* or the folder"):
        read_pattern(tmp_path / "beam_1.txt", None)


def test_too_many_rows_are_refused_before_they_are_parsed(tmp_path):
    with pytest.raises(InputError, match="grid points are past the limit of 4,000,000"):
        read(tmp_path, "?\n" * 4_100_000)


def test_too_many_gains_are_refused_before_the_other_beams_are_read(tmp_path, monkeypatch):
    monkeypatch.setattr(patterns_grid, "MAX_GAINS", 100)
    with pytest.raises(InputError, match="2 beams of 54 grid points are past the limit"):
        read(tmp_path, TEXT, "")


@pytest.mark.parametrize(
    ("heading", "cause"),
    [
        ("Azimuth (deg),Elevation (deg),Gain (dBi)", "'Azimuth' and 'Elevation' are directions"),
        ("# θ,φ,gain", "'θ' and 'φ' are directions"),
        ("theta_deg,phi_deg,gain", "'theta_deg' and 'phi_deg' are directions"),
        ("u,v,gain", "'u' and 'v' are directions"),
        ("lat,lon,EIRP (dBW)", "says EIRP"),
        ("lat,lon,level\ndeg,deg,dBW", "says dBW"),
    ],
)
def test_other_coordinates_and_quantities_are_refused(tmp_path, heading, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, f"{heading}\n{TEXT.replace(' ', ',')}")
