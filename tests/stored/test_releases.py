"""A folder that an earlier release wrote and ran goes on under this library."""

import json
import re
from pathlib import Path
from pkgutil import resolve_name

import h5py
import numpy as np
import pytest

import beamshare
from beamshare.evaluation.result_files import read_csv
from beamshare.files.datasets import open_dataset
from beamshare.stages.report import print_summary
from beamshare.stages.restore import restore
from beamshare.tracking.runs import Tracker
from beamshare.workspace.folder import Workspace
from tests.stored.folders import unpack
from tests.workspaces import mlflow_runs, registered_model, run

pytestmark = pytest.mark.filterwarnings("ignore::beamshare.ConditionsWarning")
REAL_LINK = {"precoder": "joint", "max_feed_power_w": 217.27 / 7, "modcods": "dvb-s2x"}


@pytest.fixture(params=["v1", "v2", "v3"])
def folder(request, tmp_path):
    return unpack(request.param, tmp_path)


def read_json(path):
    return json.loads(path.read_text())


def assert_the_registered_models_give_their_powers(folder):
    with h5py.File(folder / "data/channels/test.h5") as file:
        channels = file["channels"][:3]
    expected = read_json(folder / "powers.json")
    assert len(expected) >= 4
    if (folder / "delivered.json").exists():
        expected |= read_json(Path(__file__).with_name("v2") / "rzf_powers.json")
    for uri, power_w in expected.items():
        params = {"precoder": "rzf"} if "margin" in uri else None
        found = registered_model(folder, uri).predict(channels, params)
        np.testing.assert_allclose(found, power_w, atol=1e-3)


def test_its_models_runs_and_results_open_whole(folder, capsys):
    assert_the_registered_models_give_their_powers(folder)
    runs = len(mlflow_runs(folder))
    assert not restore(Workspace.open(folder), Tracker(folder))
    assert len(mlflow_runs(folder)) == runs > 15
    assert len(mlflow_runs(folder, stage="evaluate", current="true")) == 12
    print_summary(folder)
    assert "jointopt" in capsys.readouterr().out.lower()


def test_all_that_its_scripts_and_configs_name_is_there(folder):
    scripts = "".join(file.read_text() for file in folder.glob("pipeline/*.py"))
    configs = "".join(file.read_text() for file in folder.glob("conf/**/*.yaml"))
    names = re.findall(r"_target_: (beamshare\S+)", configs)
    names += [f"beamshare.stages.{name}:main" for name in re.findall(r'run\("(\w+)"', scripts)]
    for module, imported in re.findall(r"from (beamshare\S*) import (.*)", scripts):
        names += [f"{module}:{name}" for name in imported.split(", ")]
    assert len(names) > 20
    assert all(callable(resolve_name(name)) for name in names)


def test_the_margin_model_delivers_on_its_pairs_as_much_as_it_did(tmp_path):
    folder = unpack("v2", tmp_path)
    with open_dataset(folder / "data/pairs/test.h5", "pairs") as file:
        estimates, actual = file["estimates"][:], file["actual"][:]
    model = beamshare.load_model(folder / "models/margin")
    result = beamshare.allocate(estimates, 400, margin_model=model, **REAL_LINK)
    now_mbps = beamshare.replay(result, actual).rate_mbps
    then_mbps = np.array(read_json(folder / "delivered.json"))
    assert (now_mbps >= 400).sum() >= (then_mbps >= 400).sum()
    assert now_mbps.sum() >= 0.995 * then_mbps.sum()


def test_the_estimators_restore_what_they_did(tmp_path):
    folder = unpack("v3", tmp_path)
    with open_dataset(folder / "data/pairs/test.h5", "pairs") as file:
        estimates = file["estimates"][:3]
    expected = read_json(folder / "restored.json")
    for name in ("estimator", "least-squares"):
        uri = f"models:/beamshare-{name}/1"
        then = np.array(expected[uri]).astype(complex)
        stored = beamshare.load_model(folder / "models" / name.replace("-", "_"))
        for restored in (registered_model(folder, uri).predict(estimates), stored(estimates)):
            np.testing.assert_allclose(restored, then, atol=1e-6)


def test_the_study_of_many_users_opens_and_runs_again(tmp_path, capsys):
    folder = unpack("v3", tmp_path)
    print_summary(folder)
    assert re.search(r"^priced\W+88\.6\W+4,?337\W+9\W+32", capsys.readouterr().out, re.MULTILINE)
    then = read_csv(folder / "reports/schedule/curves.csv")
    conditions = read_json(folder / "reports/schedule/manifest.json")
    runs = mlflow_runs(folder, stage="schedule", current="true")
    assert len(runs) == 5

    resolve_name("beamshare.stages.schedule:main")(folder, [])
    for old, new in zip(then, read_csv(folder / "reports/schedule/curves.csv"), strict=True):
        assert old.keys() <= new.keys()
        assert new["satisfaction_pct"] >= old["satisfaction_pct"]
        assert (new["layout"], new["method"]) == (old["layout"], old["method"])
        if old["method"] != "priced":
            for key in ("offered_mbps", "satisfaction_pct", "carried_mbps"):
                assert new[key] == pytest.approx(old[key], rel=1e-4)
    assert conditions.keys() <= read_json(folder / "reports/schedule/manifest.json").keys()
    now = {run.info.run_name: run for run in mlflow_runs(folder, stage="schedule", current="true")}
    for old in runs:
        assert old.data.metrics.keys() <= now[old.info.run_name].data.metrics.keys()
        assert old.data.params.keys() <= now[old.info.run_name].data.params.keys()


@pytest.mark.slow
def test_its_own_scripts_run_every_stage_again(folder):
    (metrics,) = read_json(folder / "reports/metrics.json").values()
    stages = (folder / "dvc.lock").read_text().count("    cmd:")
    assert set(json.loads(run(folder, "dvc status --json"))) == {"report"}

    # The version differs from the folder's even before the next release has its number.
    printed = run(folder, "(beamshare --version; echo later) > beamshare.version && dvc repro")
    assert printed.count("Running stage") == stages
    assert "Traceback" not in printed
    assert json.loads(run(folder, "dvc status --json")) == {}
    assert (folder / "reports/index.html").exists()
    (again,) = read_json(folder / "reports/metrics.json").values()
    for method, row in metrics.items():
        assert {key: again[method][key] for key in row} == pytest.approx(row, rel=1e-3)
    assert_the_registered_models_give_their_powers(folder)
