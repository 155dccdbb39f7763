"""Files that were made elsewhere, where a folder `shared` lies beside the repository."""

import re

import numpy as np
import pytest
from scipy.io import loadmat

import beamshare
from beamshare.cli.main import main
from tests.workspaces import REPOSITORY

REAL = REPOSITORY.parent / "shared" / "real"
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not REAL.is_dir(), reason="no shared files")]
NOISE = ["--noise-power-dbw", "-118.3"]


@pytest.mark.parametrize("name", ["67_users_67_beams.mat", "10_users_49_beams.mat", "three_users"])
def test_flags_alone_give_the_python_calls_powers(name, tmp_path, capsys):
    path = REAL / name
    files = [path / f"drop_{number}.mat" for number in range(1, 201)] if path.is_dir() else [path]
    channels = np.concatenate([loadmat(file)["ChMat"].T for file in files])
    power_w = 31.04 * channels.shape[2]
    line = ["allocate", str(path), "--demand", "500", *NOISE, "--max-power-w", str(power_w)]
    main([*line, "--method", "equal"])
    assert re.search("--axes .*kns", capsys.readouterr().err)
    assert main([*line, "--axes", "kns", "--out", str(tmp_path / "out.npz")]) == 0
    assert capsys.readouterr().err == ""
    expected = beamshare.allocate(channels, 500, max_power_w=power_w, noise_power_w=10**-11.83)
    np.testing.assert_allclose(np.load(tmp_path / "out.npz")["power_w"], expected.power_w, 1e-6)


def test_a_margin_from_the_first_slots_holds_on_the_rest(capsys):
    line = [str(REAL / "67_users_67_beams.mat"), "--axes", "kns", "--demand", "500", *NOISE]
    line += ["--max-power-w", "2079.68", "--lag", "1"]
    assert main(["calibrate", *line, "--samples", "0:30"]) == 0
    kept = []
    for margin_db in ("0", capsys.readouterr().out.split()[-1]):
        assert main(["allocate", *line, "--samples", "30:", "--margin-db", margin_db]) == 0
        kept.append(float(re.search(r"([\d.]+) % of users kept", capsys.readouterr().out)[1]))
    assert kept[0] < 80
    assert kept[1] >= 98
