"""The package, installed in new environments outside the checkout."""

import json
import shutil
import sys

import numpy as np
import pytest

import beamshare
from tests.workspaces import REPOSITORY, SMALL, run, set_params

pytestmark = pytest.mark.slow

CHANNELS = np.eye(7) + 0.2 * np.random.default_rng(0).random((3, 7, 7))
CALIBRATING = """
import beamshare, h5py, numpy
pairs = h5py.File("study/data/pairs/train.h5")
estimates, actual = pairs["estimates"][:], pairs["actual"][:]
numpy.save("estimates.npy", estimates), numpy.save("actual.npy", actual)
link = {"precoder": "joint", "max_feed_power_w": 217.27 / 7, "modcods": "dvb-s2x"}
link["margin_model"] = beamshare.load_model("study/models/margin")
margin_db = beamshare.calibrate(estimates, actual, 400, 0.05, **link)
result = beamshare.allocate(estimates, 400, margin_db=margin_db, **link)
assert beamshare.replay(result, actual).missed.sum() < 0.05 * result.admitted.sum()
"""


@pytest.fixture
def repository(tmp_path):
    """A git repository of the working tree as it is now."""
    copy = tmp_path / "repository"
    for name in run(REPOSITORY, "git ls-files -co --exclude-standard").splitlines():
        if (REPOSITORY / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(REPOSITORY / name, copy / name)
    identity = "-c user.name=tests -c user.email=t@example.org"
    run(copy, f"git init -q && git add -Af && git {identity} commit -qm Copy")
    return copy


def installed(folder, requirement):
    """Make an environment, and return what `run` needs to use it."""
    run(folder.parent, f"'{sys.executable}' -m venv {folder.name}")
    environment = {"venv_bin": folder / "bin"}
    install = f"pip install -q -c '{REPOSITORY}/constraints.txt' '{requirement}'"
    run(folder.parent, install, **environment)
    return environment


def test_an_install_from_git_allocates_and_writes_a_workspace(repository, tmp_path):
    # Older pip refuses a named URL with no host.
    light = installed(tmp_path / "light", f"beamshare @ git+file://localhost{repository}")
    np.save(tmp_path / "h.npy", CHANNELS)
    run(tmp_path, "beamshare allocate h.npy --demand 500 --out out.json", **light)
    written = json.loads((tmp_path / "out.json").read_text())
    np.testing.assert_allclose(written["power_w"], beamshare.allocate(CHANNELS, 500).power_w)
    run(tmp_path, "beamshare init study", **light)
    assert (tmp_path / "study/params.yaml").read_text() == (repository / "params.yaml").read_text()
    shutil.rmtree(tmp_path / "light")


def test_the_light_wheel_schedules_and_allocates_and_the_extra_trains(repository, tmp_path):
    run(repository, f"python -m build --outdir '{tmp_path}/dist'")
    url = next(tmp_path.glob("dist/*.whl")).as_uri()
    light = installed(tmp_path / "light", f"beamshare @ {url}")
    assert "torch" not in run(tmp_path, "pip list", **light)

    run(tmp_path, "beamshare examples", **light)
    planning = "beamshare schedule examples/terminals.csv --out plan.csv --report plan.html"
    assert "Capacity is short in" in run(tmp_path, planning, **light)
    assert len((tmp_path / "plan.csv").read_text().splitlines()) == 341
    assert "<code>maps</code> extra" in (tmp_path / "plan.html").read_text(encoding="utf-8")

    study = tmp_path / "study"
    assert "`train` extra" in run(tmp_path, "beamshare init study", **light)
    assert "`train` extra" in run(study, "python pipeline/check.py", status=2, **light)

    full = installed(tmp_path / "full", f"beamshare[train] @ {url}")
    set_params(study, SMALL)
    run(study, "make run", **full)
    assert "Running stage" not in run(study, "dvc repro", **full)
    assert (study / "reports/index.html").exists()

    np.save(tmp_path / "h.npy", CHANNELS)
    model = "--model study/models/graph/model.onnx"
    run(tmp_path, f"beamshare allocate h.npy --demand 100 {model} --out model.json", **light)
    assert np.all(json.loads((tmp_path / "model.json").read_text())["satisfied"])

    run(tmp_path, f"python -c '{CALIBRATING}'", **light)
    link = "--demand 400 --precoder joint --max-feed-power-w 31 --modcods dvb-s2x"
    flags = f"{link} --margin-model study/models/margin --actual actual.npy"
    assert "use --margin-db" in run(tmp_path, f"beamshare calibrate estimates.npy {flags}", **light)
    run(tmp_path, f"beamshare allocate estimates.npy {flags}", **light)
    for name in ("light", "full"):
        shutil.rmtree(tmp_path / name)
