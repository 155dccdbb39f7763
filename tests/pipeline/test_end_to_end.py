"""The whole pipeline at a small size, run once with `dvc repro`."""

import json
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import torch
from mlflow.utils.file_utils import local_file_uri_to_path

import beamshare
from tests.report.browser import check_page
from tests.workspaces import (
    add_own_model,
    mlflow_runs,
    registered_model,
    run,
    set_params,
    shell_blocks,
    small_workspace,
)

pytestmark = pytest.mark.xdist_group("end_to_end")

CASE = "<b>rzf</b> & co"
CHANGES = {
    "cases": {CASE: {"precoder": "rzf", "demand_mbps": 650}},
    "mlp.learning_rate": 0.03,  # Outside the usual search interval.
}
SOLVERS = {"equal", "sumopt", "satisset", "jointopt", "general", "greedy", "optimal"}
METHODS = SOLVERS | {"equal_guarded", "mlp", "tuned", "mlp_guarded", "graph"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = small_workspace(tmp_path_factory.mktemp("run") / "my study", CHANGES, git=True)
    printed = run(folder, "make run")
    assert "Warning" not in printed
    assert "Traceback" not in printed
    return folder


def read_json(path):
    return json.loads(path.read_text())


def channels_of(folder):
    with h5py.File(folder / "data/channels/test.h5") as file:
        return file["channels"][:]


def test_metrics_are_what_the_public_interface_gives(folder):
    metrics = read_json(folder / "reports/metrics.json")
    assert set(metrics) == {CASE}
    assert set(metrics[CASE]) == METHODS
    models = {
        "mlp": beamshare.load_model(folder / f"models/mlp_{CASE}/model.onnx", guard=False),
        "graph": beamshare.load_model(folder / "models/graph/model.onnx"),
    }
    for name in ("jointopt", "optimal", *models):
        result = beamshare.allocate(channels_of(folder), 650, models.get(name, name))
        reported = metrics[CASE][name]
        assert reported["sum_rate_mbps"] == pytest.approx(result.rate_mbps.sum(1).mean(), abs=0.01)
        assert reported["satisfaction_pct"] == pytest.approx(
            100 * result.satisfied.mean(), abs=0.01
        )


def test_a_second_repro_does_nothing(folder):
    assert "Running stage" not in run(folder, "dvc repro")


def test_a_training_setting_reruns_neither_generate_nor_label(folder):
    original = (folder / "params.yaml").read_text()
    set_params(folder, {"mlp.learning_rate": 0.004})
    stale = {name.split("@")[0] for name in json.loads(run(folder, "dvc status --json"))}
    (folder / "params.yaml").write_text(original)
    assert stale == {"check", "sweep", "train", "train_tuned", "weather"}


def test_dvc_shows_metrics_and_plots(folder):
    table = run(folder, "dvc metrics show").strip().splitlines()
    assert len(table) == 2
    assert max(map(len, table)) <= 160
    run(folder, "dvc plots show")
    assert "satisfaction_pct" in (folder / "dvc_plots/index.html").read_text()


def test_tuned_repeats_the_best_trial_and_is_no_worse_than_mlp(folder):
    mlp, tuned = (read_json(folder / f"models/{n}_{CASE}/training.json") for n in ("mlp", "tuned"))
    best = read_json(folder / f"reports/sweeps/{CASE}/best.json")
    trials = [trial.data.metrics["val_objective"] for trial in mlflow_runs(folder, stage="trial")]
    assert mlp["val_objective"] in trials
    assert tuned["val_objective"] == best["val_objective"] >= mlp["val_objective"]


def test_checkpoints_load_without_unpickling_code(folder):
    checkpoint = torch.load(folder / f"models/mlp_{CASE}/model.ckpt", weights_only=True)
    assert checkpoint["state_dict"]["network.0.weight"].shape == (128, 49)


def test_every_run_is_tracked(folder):
    commit = run(folder, "git rev-parse HEAD").strip()
    for found in mlflow_runs(folder):
        assert found.info.status == "FINISHED"
        assert found.data.tags["mlflow.source.git.commit"] == commit
    (sweep,) = mlflow_runs(folder, stage="sweep")
    trials = mlflow_runs(folder, stage="trial")
    assert [trial.data.tags["mlflow.parentRunId"] for trial in trials] == [sweep.info.run_id] * 2
    assert "importance.mlp.learning_rate" in sweep.data.metrics
    evaluations = mlflow_runs(folder, stage="evaluate", case_name=CASE)
    assert {found.data.tags["method"] for found in evaluations} == METHODS
    for found in evaluations:
        assert {"sum_rate_mbps", "satisfaction_pct", "jain"} <= set(found.data.metrics)
    for found in [*trials, *evaluations, *mlflow_runs(folder, stage="train")]:
        assert found.data.params
        assert found.data.tags["data_hash"]
        assert any(Path(local_file_uri_to_path(found.info.artifact_uri)).iterdir())


def test_the_page_shows_every_figure_and_the_case_name_as_text(folder):
    assert CASE in check_page(folder / "reports")


def test_a_moved_folder_keeps_its_outputs_and_its_registered_models(folder, tmp_path):
    from beamshare.tracking.runs import Tracker

    moved, hidden = tmp_path / "moved", folder.with_name("hidden")
    shutil.copytree(folder, moved, symlinks=True)
    folder.rename(hidden)
    try:
        assert json.loads(run(moved, "dvc status --json")) == {}
        tracker = Tracker(moved)
        name = "beamshare-_b_rzf__b____co"
        best = tracker.client.get_model_version_by_alias(name, "best")
        versions = tracker.client.search_model_versions(f"name = '{name}'")
        assert {version.tags["method"] for version in versions} == {"mlp", "tuned"}
        channels = channels_of(moved)
        powers = registered_model(moved, f"models:/{name}@best").predict(channels)
        model = beamshare.load_model(moved / f"models/{best.tags['method']}_{CASE}")
        np.testing.assert_array_equal(powers, beamshare.allocate(channels, 650, model).power_w)
        graph = registered_model(moved, "models:/beamshare-graph@best")
        powers = graph.predict(channels[:, :, :5], {"demand_mbps": [900.0], "max_power_w": 100.0})
        np.testing.assert_allclose(powers.sum(axis=1), 100.0)
    finally:
        hidden.rename(folder)


@pytest.mark.slow
def test_a_clean_run_on_dask_in_other_chunks_gives_the_same_metrics(folder, tmp_path):
    changes = {"engine.name": "dask", "engine.chunk_samples": 77, "trainer.memory_share": 0.0}
    other = small_workspace(tmp_path / "other", CHANGES | changes)
    run(other, "dvc repro")
    for name in ("reports/metrics.json", "reports/headline.json"):
        assert (other / name).read_bytes() == (folder / name).read_bytes()


def stages_run(folder, command):
    return set(re.findall(r"Running stage '(.*)':", run(folder, command)))


@pytest.mark.slow
def test_a_colleague_pulls_a_study_with_a_renamed_case_and_an_own_model(folder, tmp_path):
    study = shutil.copytree(folder, tmp_path / "study", symlinks=True)
    (study / "inputs/demands.csv").write_text("demand_mbps\n" + "400\n" * 7)
    set_params(study, {"cases": {"new": {"precoder": "rzf", "demand_mbps": "inputs/demands.csv"}}})
    add_own_model(study)
    pushing, pulling, comparing = shell_blocks("teams.md")
    run(study, f"dvc add inputs/demands.csv\n{pushing}", HOME=str(tmp_path))
    assert (tmp_path / "beamshare-storage").is_dir()
    assert "Running stage" not in run(study, pulling)

    clone = tmp_path / "colleague"
    assert json.loads(run(clone, "dvc status --json")) == {}
    assert "inputs/demands.csv" not in run(clone, "git ls-files").splitlines()
    assert not (clone / f"models/mlp_{CASE}").exists()
    assert "wide" in read_json(clone / "reports/metrics.json")["new"]
    runs = mlflow_runs(clone)
    assert {found.data.tags.get("restored") for found in runs} == {"true"}
    assert {"train", "evaluate"} <= {found.data.tags["stage"] for found in runs}
    ours, theirs = (
        registered_model(place, "models:/beamshare-new@best").predict(channels_of(place))
        for place in (study, clone)
    )
    np.testing.assert_array_equal(ours, theirs)
    run(clone, comparing)
    assert run(clone, "dvc metrics diff HEAD").strip() == ""

    assert stages_run(clone, "echo notes > inputs/notes.txt && dvc repro") == {"check"}
    edited = stages_run(clone, "echo 'WIDTH = 9' > sizes.py && dvc repro train_tuned train_own")
    assert edited == {"check", "train_own@wide-new"}
    assert "evaluate" in json.loads(run(clone, "dvc status --json"))


@pytest.mark.slow
def test_queued_parts_of_the_pipeline_show_their_own_figures_or_none(folder, tmp_path):
    study = shutil.copytree(folder, tmp_path / "study", symlinks=True)
    queue = "dvc exp run --queue -S graph.seed={0} -n seed-{0} {1}\n".format
    commands = queue(1, "evaluate") + queue(2, "train_graph") + "dvc exp run --run-all"
    run(study, f"git add -A && git commit -qm 'Record the run'\n{commands}")
    heading, *lines = (line.split() for line in run(study, "make experiments").splitlines()[1:])
    shown = {
        name: dict(zip(reversed(heading), reversed(line), strict=False))
        for name in ("workspace", "[seed-1]", "[seed-2]")
        for line in lines
        if name in line
    }
    (ours,), (queued,) = (
        mlflow_runs(study, stage="evaluate", method="graph", current=tag)
        for tag in ("true", "false")
    )
    assert queued.data.tags["dvc_experiment"] == "seed-1"
    for name, scored in (("workspace", ours), ("[seed-1]", queued)):
        measured = scored.data.metrics["sum_rate_mbps"]
        assert float(shown[name]["graph_mbps"]) == pytest.approx(measured, abs=0.06)
    assert len({row["graph_mbps"] for row in shown.values()}) == 3
    assert shown["[seed-2]"]["graph_mbps"] == "-"
    assert len({row["kept_pct"] for row in shown.values()}) == 1  # No graph network bears on it.
