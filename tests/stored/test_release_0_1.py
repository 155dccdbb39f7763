"""A folder that release 0.1 wrote and ran goes on under this library. Never write it again.

The archive holds its scripts, conf/, dvc.lock, DVC's cache, data, models, study and MLflow store,
without the page and its figures. powers.json is what each registered model gave under 0.1.
"""

import json
import tarfile
from pathlib import Path

import h5py
import numpy as np
import pytest

from tests.workspaces import registered_model, run


@pytest.fixture
def folder(tmp_path):
    with tarfile.open(Path(__file__).with_name("v1") / "folder.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return tmp_path / "study"


def assert_the_registered_models_give_their_powers(folder):
    with h5py.File(folder / "data/channels/test.h5") as file:
        channels = file["channels"][:3]
    expected = json.loads((folder / "powers.json").read_text())
    assert len(expected) == 4
    for uri, power_w in expected.items():
        found = registered_model(folder, uri).predict(channels)
        np.testing.assert_allclose(found, power_w, atol=1e-3)


def test_its_registered_models_give_the_same_powers(folder):
    assert_the_registered_models_give_their_powers(folder)


@pytest.mark.slow
def test_its_own_scripts_run_every_stage_again(folder):
    metrics = json.loads((folder / "reports/metrics.json").read_text())["rzf_250"]
    assert set(json.loads(run(folder, "dvc status --json"))) == {"report"}

    printed = run(folder, "beamshare --version > beamshare.version && dvc repro")
    assert printed.count("Running stage") == 12
    assert "Traceback" not in printed
    assert json.loads(run(folder, "dvc status --json")) == {}
    assert (folder / "reports/index.html").exists()
    again = json.loads((folder / "reports/metrics.json").read_text())["rzf_250"]
    for method, row in metrics.items():
        assert {key: again[method][key] for key in row} == pytest.approx(row, rel=1e-3)
    assert_the_registered_models_give_their_powers(folder)
