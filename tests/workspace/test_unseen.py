"""What DVC would miss by itself reruns the stages that it affects, in old folders too."""

import numpy as np
import pytest
import yaml

from beamshare.stages.check import check
from beamshare.workspace.folder import Workspace
from tests.stored.folders import unpack
from tests.workspaces import run, set_params, small_workspace

CASES = {f"rzf_{mbps}": {"precoder": "rzf", "demand_mbps": mbps} for mbps in (250, 300)}


@pytest.fixture(autouse=True)
def one_model(monkeypatch):
    """Composing the models' configs is nearly all of `check`'s time."""
    monkeypatch.setattr("beamshare.stages.records._model_configs", lambda _: [("mlp", {})])


@pytest.fixture(params=["new", "0.2"])
def folder(request, tmp_path):
    return small_workspace(tmp_path) if request.param == "new" else unpack("v2", tmp_path)


def touched_by(folder, changes):
    """The stages that depend on a record that these settings change."""

    def records():
        check(Workspace.open(folder))
        files = (folder / "data/inputs").rglob("*.json")
        return {(file.relative_to(folder).as_posix(), file.read_text()) for file in files}

    before = records()
    set_params(folder, changes)
    changed = {name for name, _ in before ^ records()}
    return {
        name
        for name, stage in yaml.safe_load((folder / "dvc.yaml").read_text())["stages"].items()
        for dep in stage.get("do", stage)["deps"]
        if any(file.startswith(dep.replace("${key}", "rzf_250")) for file in changed)
    }


def test_a_reference_is_compared_by_its_value(folder):
    set_params(folder, {"data.seed": "${mlp.seed}", "cases": CASES})
    assert touched_by(folder, {"mlp.seed": 1}) >= {"generate", "pairs", "scaling"}
    assert touched_by(folder, {"mlp.epochs": 1}).isdisjoint({"generate", "label", "pairs"})
    set_params(folder, {"cases.rzf_250.demand_mbps": "${scaling.demand_mbps}"})
    assert touched_by(folder, {"scaling.demand_mbps": 123}) >= {"label", "evaluate"}


def test_the_order_of_the_cases_counts_where_the_first_is_used(folder):
    set_params(folder, {"cases": CASES})
    touched = touched_by(folder, {"cases": dict(reversed(CASES.items()))})
    assert touched >= {"scaling", "evaluate"}
    assert touched.isdisjoint({"generate", "label", "sweep", "train"})


def test_an_older_stage_that_has_no_record_is_warned_of(tmp_path, capsys):
    folder = unpack("v2", tmp_path)
    set_params(folder, {"validation.max_samples": "${data.test_samples}"})
    check(Workspace.open(folder))
    assert "add data/inputs/stages/normalise.json to its deps" in capsys.readouterr().err


def test_a_linked_folder_is_watched_for_as_long_as_it_is_there(tmp_path):
    folder = small_workspace(tmp_path / "study", {"channel_file.path": "inputs/far"}, git=True)
    (tmp_path / "disk").mkdir()
    (folder / "inputs/far").symlink_to(tmp_path / "disk")

    def generates_after(file):
        if file:
            np.save(tmp_path / "disk" / file, np.random.default_rng(len(file)).random((40, 3, 2)))
        return "Running stage 'generate'" in run(folder, "dvc repro generate")

    assert [*map(generates_after, ["1.npy", "22.npy", None])] == [True, True, False]
    (folder / "inputs/far").unlink()
    (tmp_path / "disk").rename(folder / "inputs/far")
    assert not generates_after(None)
    assert not (folder / "pipeline/watch").exists()


def test_a_setting_from_the_environment_is_watched(tmp_path, monkeypatch):
    folder, states = small_workspace(tmp_path, {"data.seed": "${oc.decode:${oc.env:SEED}}"}), set()
    for seed in "11", "11", "12":
        monkeypatch.setenv("SEED", seed)
        check(Workspace.open(folder))
        states.add((folder / "inputs/.watched").read_text())
    assert len(states) == 2
    assert (folder / "pipeline/watch/dvc.yaml").exists()
