"""The package, installed in new environments outside the checkout."""

import json
import shutil
import sys

import numpy as np
import pytest

import beamshare
from tests.workspaces import REPOSITORY, SMALL, run, set_params

pytestmark = pytest.mark.slow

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


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_light_install_allocates_and_the_extra_trains(repository, tmp_path, source):
    url = f"git+file://localhost{repository}"  # Older pip refuses a named URL with no host.
    if source == "wheel":
        run(repository, f"python -m build --outdir '{tmp_path}/dist'")
        url = next(tmp_path.glob("dist/*.whl")).as_uri()
    for name in ("light", "full"):
        run(tmp_path, f"'{sys.executable}' -m venv {name}")
    light, full = ({"venv_bin": tmp_path / name / "bin"} for name in ("light", "full"))
    install = f"pip install -q -c '{REPOSITORY}/constraints.txt'"
    run(tmp_path, f"{install} 'beamshare @ {url}'", **light)
    assert "torch" not in run(tmp_path, "pip list", **light)

    channels = np.eye(7) + 0.2 * np.random.default_rng(0).random((3, 7, 7))
    np.save(tmp_path / "h.npy", channels)
    run(tmp_path, "beamshare allocate h.npy --demand 500 --out out.json", **light)
    written = json.loads((tmp_path / "out.json").read_text())
    np.testing.assert_allclose(written["power_w"], beamshare.allocate(channels, 500).power_w)

    study = tmp_path / "study"
    assert "`train` extra" in run(tmp_path, "beamshare init study", **light)
    assert "`train` extra" in run(study, "python pipeline/check.py", status=2, **light)

    run(tmp_path, f"{install} 'beamshare[train] @ {url}'", **full)
    set_params(study, SMALL)
    run(study, "make run", **full)
    assert "Running stage" not in run(study, "dvc repro", **full)
    assert (study / "reports/index.html").exists()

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
