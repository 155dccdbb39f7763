"""params.yaml gets the warnings of settings that depend on each other, under its own names."""

import numpy as np
import pytest

from beamshare.stages.check import check
from beamshare.studies.paper.scoring.conditions import describe
from beamshare.studies.paper.scoring.held_out import HeldOutSet
from beamshare.workspace.folder import Workspace
from tests.stages.folders import make_folder, stand_ins
from tests.workspaces import small_workspace

WIDE = {"scenario.aperture.beamwidth_deg": 0.8, "scenario.aperture.centre_lat_deg": 30.0}
NARROW = {"link.bandwidth_mhz": 250.0}
FILE = {"channel_file.path": "inputs/h.npy"}
PAIRS = {"estimate.pairs.path": "inputs/h.npy", "estimate.pairs.actual": "inputs/g.npy"}
LIST = {"schedule.terminals.path": "inputs/list.csv"}
GAIN, NOISE = "scenario.aperture.peak_gain_dbi: 38.4", "scenario.terminal.noise_dbw: -121.3"


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ({}, []),
        (WIDE, [GAIN]),  # Twice as wide is 6 dB less.
        (WIDE | {"scenario.aperture.peak_gain_dbi": 38.4}, []),
        (WIDE | LIST, [GAIN]),
        (WIDE | FILE, []),
        (WIDE | FILE | LIST, [GAIN]),
        (NARROW, [NOISE]),  # Half the band is 3 dB less.
        (NARROW | {"scenario.terminal.noise_dbw": -121.3}, []),
        (NARROW | FILE, ["channel_file.noise_power_w: 0.5"]),
        (NARROW | FILE | {"channel_file.noise_power_dbw": 0.0}, []),
        (NARROW | PAIRS, [NOISE, "estimate.pairs.noise_power_w: 0.5"]),
    ],
)
def test_check_names_the_matching_value_once(tmp_path, capsys, changes, advice):
    small_workspace(tmp_path, changes)
    channels = np.random.default_rng(0).random((40, 3, 2))
    np.save(tmp_path / "inputs/h.npy", channels)
    np.save(tmp_path / "inputs/g.npy", 0.99 * channels)
    (tmp_path / "inputs/list.csv").write_text("lat,lon,demand\n48,10,5\n49,9,5\n")
    check(Workspace.open(tmp_path))
    printed = capsys.readouterr().err
    for text in (
        GAIN,
        NOISE,
        "channel_file.noise_power_w: 0.5",
        "estimate.pairs.noise_power_w: 0.5",
    ):
        assert printed.count(text) == (text in advice)


def test_the_report_gets_the_warning(tmp_path):
    workspace = make_folder(tmp_path, link={"bandwidth_mhz": 250.0})
    with stand_ins():
        (warning,) = describe(HeldOutSet(workspace)).warnings
    assert NOISE in warning
