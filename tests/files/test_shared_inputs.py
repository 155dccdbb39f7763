"""Awkward files that were made elsewhere, where a folder `shared` lies beside the repository."""

import re
import shlex

import numpy as np
import pytest
from scipy.io import loadmat

from beamshare.cli.main import main
from beamshare.errors import InputError
from beamshare.files.patterns.reader import read_pattern
from beamshare.files.terminals import read_terminals
from tests.workspaces import REPOSITORY

SHARED = REPOSITORY.parent / "shared"
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not SHARED.is_dir(), reason="no shared files")]
MODES = "h.npy --max-power-w 150 --modcods modes"
RIGHT = "3 of 4 users satisfied; sum rate 28[23]"


@pytest.mark.parametrize(
    ("line", "status", "out", "err"),
    [
        (f"{MODES}.csv", 0, RIGHT, "^$"),
        (f"{MODES}_ebn0.csv", 0, f"converted to Es/N0.*{RIGHT}", "^$"),
        (f"{MODES}_basis_column.csv", 0, f"converted to Es/N0.*{RIGHT}", "^$"),
        (f"{MODES}_raw_bits.csv", 0, "times the code rate.*3 of 4 users", "^$"),
        (f"{MODES}_swapped.csv", 2, "^$", "beats Shannon's limit"),
        (f"{MODES}_dbm.csv", 2, "^$", "is in dBm"),
        (f"{MODES}_cn0.csv", 2, "^$", "is in dBHz"),
        (f"{MODES}_per_hz.csv", 0, "1 of 4 users", "set the roll-off to 0"),
        (f"{MODES}_per_hz.csv --roll-off 0", 0, "roll-off 0\n", "^$"),
        (f"{MODES}_es_and_eb.csv", 0, RIGHT, "^$"),
        (f"{MODES}_linear_channel.csv", 0, RIGHT, "^$"),
        (f"{MODES}_indexed.txt", 0, RIGHT, "^$"),
        (f"{MODES}_two_sheets.xlsx", 2, "^$", "--modcods-sheet"),
        (f"{MODES}_two_sheets.xlsx --modcods-sheet 'Normal frames'", 0, RIGHT, "^$"),
        ("samples_first_multipath.mat --method equal", 0, "32 samples", "to skn"),
        ("samples_first_one_user.mat --method equal", 0, "64 samples", "to skn .* or ksn"),
        ("more_users_than_beams.mat --axes nk", 2, "^$", "^(?!.*--axes).*beamshare schedule"),
        ("terminals.csv --axes nk", 2, "^$", "^(?!.*--axes).*beamshare schedule"),
        ("h.npy --max-feed-power-w 30,30,0,30,30", 0, "0 of 4 users", "feed 2 .* joint"),
    ],
)
def test_each_file_has_its_right_outcome(monkeypatch, capsys, line, status, out, err):
    monkeypatch.chdir(SHARED / "inputs")
    assert main(["allocate", *shlex.split(line), "--demand", "900"]) == status
    for pattern, text in zip((out, err), capsys.readouterr(), strict=True):
        assert re.search(pattern, text, re.DOTALL), text


@pytest.mark.parametrize(("name", "heading"), [("azel", "Azimuth"), ("eirp", "EIRP")])
def test_patterns_of_another_kind_are_refused(name, heading):
    with pytest.raises(InputError, match=heading):
        read_pattern(SHARED / "inputs" / f"pattern_{name}", None)


def test_a_day_over_europe():
    day = read_terminals(SHARED / "real" / "traffic", columns="beam,lat,lon,demand")
    noon = loadmat(SHARED / "real" / "traffic" / "Traffic_Matrix_12.mat")["Traffic_Matrix"]
    found = np.c_[np.array(day.beam, float), day.lat_deg, day.lon_deg, day.demand_mbps]
    np.testing.assert_array_equal(found[day.period == day.periods.index("12")], noon)
    assert (len(day.periods), day.warnings) == (12, ())
