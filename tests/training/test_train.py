import json
import os
import shutil
import signal
import sqlite3
from contextlib import closing

import pytest
import torch

from beamshare.cli.main import main
from beamshare.errors import InputError
from beamshare.tracking.runs import Run, Tracker
from beamshare.training.train import train
from tests.training.jobs import job_for, runs_of
from tests.workspaces import add_own_model, run

pytestmark = pytest.mark.xdist_group("train")


def weights_of(job, output):
    train(job, output, export=False, reuse=False)
    state = torch.load(output / "model.ckpt", weights_only=True)["state_dict"]
    return torch.cat([values.flatten() for values in state.values()])


def fail():
    raise RuntimeError("broken on purpose")


def terminate():
    os.kill(os.getpid(), signal.SIGTERM)  # Lightning's handler takes it.


@pytest.fixture(autouse=True)
def handled_sigterm():
    """A stage has a handler. Without one, the signal ends the process once its drafts are gone."""
    before = signal.signal(signal.SIGTERM, lambda number, frame: None)
    yield
    signal.signal(signal.SIGTERM, before)


def stop_in_third_epoch(job, output, monkeypatch, stop=fail, error=RuntimeError):
    with monkeypatch.context() as patch, pytest.raises(error):
        patch.setattr("beamshare.learning.fit.SAVE_INTERVAL_S", 0.0)
        patch.setattr(Run, "log_curves", lambda self, epochs, first: first == 2 and stop())
        train(job, output, export=False, reuse=False)


def curve(root, found):
    points = Tracker(root).client.get_metric_history(found.info.run_id, "val_objective")
    return [(point.step, point.value) for point in points]


@pytest.mark.parametrize(
    ("model", "stop", "error", "status"),
    [("graph", fail, RuntimeError, "FAILED"), ("mlp", terminate, KeyboardInterrupt, "KILLED")],
)
def test_a_stopped_training_is_marked_and_resumes_to_the_same_weights(
    root, tmp_path, monkeypatch, model, stop, error, status
):
    monkeypatch.setattr("beamshare.learning.fit.STEP_BATCHES", 4)
    job = job_for(root, f"model={model}", f"{model}.epochs=5", f"{model}.seed=7")
    unbroken = weights_of(job, tmp_path / "a")
    stop_in_third_epoch(job, tmp_path / "b", monkeypatch, stop, error)
    assert not (tmp_path / "b").exists()
    assert torch.equal(weights_of(job, tmp_path / "b"), unbroken)
    resumed, stopped, first = runs_of(job)
    assert (stopped.info.status, resumed.data.tags["resumed"]) == (status, "true")
    assert curve(root, resumed) == curve(root, first)
    assert [step for step, _ in curve(root, first)] == [0, 1, 2, 3, 4]


def test_changed_settings_do_not_resume(root, tmp_path, monkeypatch):
    stop_in_third_epoch(job_for(root, "mlp.seed=8"), tmp_path / "a", monkeypatch)
    changed = job_for(root, "mlp.seed=8", "mlp.learning_rate=0.003")
    train(changed, tmp_path / "a", export=False)
    (found,) = runs_of(changed)
    assert "resumed" not in found.data.tags


def test_a_training_is_reused_as_a_whole_run_and_registered_once(root, tmp_path, monkeypatch):
    job = job_for(root, "mlp.seed=9")
    objective = train(job, tmp_path / "trial", export=False)
    monkeypatch.setattr("beamshare.training.fitting.fit", None)
    assert train(job, tmp_path / "a") == train(job, tmp_path / "b") == objective
    again, reused, first = runs_of(job)
    assert (reused.data.tags["reused"], "reused" in first.data.tags) == ("true", False)
    assert (reused.data.params, curve(root, reused)) == (first.data.params, curve(root, first))
    assert again.data.tags["model_version"] == reused.data.tags["model_version"]
    assert (tmp_path / "a/model.ckpt").read_bytes() == (tmp_path / "trial/model.ckpt").read_bytes()
    assert not (tmp_path / "trial/model.onnx").exists()


def test_the_code_of_a_users_network_is_part_of_the_identity(root):
    add_own_model(root)
    before = job_for(root, "model=wide").identity
    (root / "unrelated.py").write_text("WIDTH = 9\n")
    assert job_for(root, "model=wide").identity == before
    (root / "sizes.py").write_text("WIDTH = 9\n")
    assert job_for(root, "model=wide").identity != before


def test_a_network_with_dropout_is_validated_as_exported_and_resumes_exactly(
    root, tmp_path, monkeypatch
):
    code = (
        "from torch import nn\n\ndef noisy(inputs, outputs, **others):\n"
        "    return nn.Sequential(nn.Dropout(), nn.BatchNorm1d(inputs), nn.Linear(inputs, outputs))"
    )
    (root / "dropping.py").write_text(code)
    job = job_for(root, "model.network._target_=dropping.noisy")
    unbroken = weights_of(job, tmp_path / "a")
    stop_in_third_epoch(job, tmp_path / "b", monkeypatch)
    assert torch.equal(weights_of(job, tmp_path / "b"), unbroken)
    objective = train(job, tmp_path / "c")
    assert job.kind.validate(job, tmp_path / "c/model.onnx").mean() == pytest.approx(objective)

    # This process goes on running the code that it has imported.
    (root / "dropping.py").write_text(code.replace("Dropout", "Identity"))
    assert job_for(root, "model.network._target_=dropping.noisy").identity == job.identity


def test_the_tasks_of_a_slurm_job_are_not_taken_for_devices(root, tmp_path, monkeypatch):
    alone = weights_of(job_for(root), tmp_path / "a")
    for name, value in {"NTASKS": "4", "JOB_NAME": "x", "JOB_ID": "1", "PROCID": "0"}.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert torch.equal(weights_of(job_for(root), tmp_path / "b"), alone)


def test_the_store_stays_in_a_folder_whose_name_looks_like_an_address(root, monkeypatch):
    from mlflow import MlflowClient

    experiment = Tracker(root).experiments["training"]
    assert [path.name for path in root.parent.iterdir()] == ["my%20study?v=2"]
    assert (root / "mlflow.db").samefile(root / "mlruns/mlflow.db")
    monkeypatch.chdir(root)
    plain = MlflowClient("sqlite:///./mlflow.db")  # Where a plain `mlflow ui` looks.
    assert plain.get_experiment(experiment).name == "beamshare-training"


@pytest.mark.parametrize("used", [False, True])
def test_a_stray_database_gives_way_to_the_link_unless_it_holds_something(
    empty_store, tmp_path, used
):
    shutil.copytree(empty_store, tmp_path / "mlruns")
    stray = shutil.copy(empty_store / "mlflow.db", tmp_path)
    with closing(sqlite3.connect(stray)) as connection, connection:
        connection.execute(f"DELETE FROM experiments WHERE experiment_id > {int(used)}")
    Tracker(tmp_path)
    assert (tmp_path / "mlflow.db").is_symlink() != used


def test_batches_from_disk_train_the_same_weights(root, tmp_path, monkeypatch):
    monkeypatch.setattr("beamshare.learning.batches.BLOCK_ENTRIES", 128 * 49)
    in_memory = weights_of(job_for(root), tmp_path / "a")
    assert torch.equal(
        weights_of(job_for(root, "trainer.memory_share=0"), tmp_path / "b"), in_memory
    )


def test_a_diverged_training_says_so(root, tmp_path):
    with pytest.raises(InputError, match=r"lower mlp\.learning_rate"):
        train(job_for(root, "mlp.learning_rate=1e30"), tmp_path / "a", export=False)


@pytest.mark.skipif(torch.accelerator.is_available(), reason="needs a machine without a GPU")
def test_a_missing_gpu_is_named(root, tmp_path):
    with pytest.raises(InputError, match=r"setting trainer: .*gpu"):
        train(job_for(root, "trainer.accelerator=gpu"), tmp_path / "a", export=False)


def test_a_temporary_dvc_experiment_logs_to_the_original_store(root):
    copy = root / ".dvc/tmp/exps/standalone/tmp1"
    copy.mkdir(parents=True)
    with Tracker(copy).run("training", "x", {}, {"who": "copy"}):
        pass
    assert len(Tracker(root).find_runs("training", who="copy")) == 1


def test_tuned_takes_the_sweeps_best_settings(root):
    with pytest.raises(InputError, match="dvc repro sweep"):
        job_for(root, "model=tuned")
    best = root / "reports/sweeps/rzf_250/best.json"
    best.parent.mkdir(parents=True)
    best.write_text(json.dumps({"settings": {"mlp.hidden": [5], "mlp.loss": "l1"}}))
    job = job_for(root, "model=tuned")
    assert (job.network["hidden"], job.settings.loss) == ([5], "l1")


@pytest.mark.slow
def test_a_worker_on_another_machine_ends_when_the_sweeps_run_does(root):
    with Tracker(root).run("sweeps", "over", {}, {}) as sweep:
        pass
    script = (
        "import pathlib, time; from beamshare.training.workers import working_for\n"
        f"with working_for(pathlib.Path.cwd(), '{sweep.id}'):\n"
        "    print('at work', flush=True); time.sleep(120)"
    )
    printed = run(root, f'! python -c "{script}"', BEAMSHARE_MULTIRUN="elsewhere 1 1.0")
    assert printed.startswith("at work")


@pytest.mark.slow
def test_runs_of_dead_processes_are_closed_as_killed_and_live_ones_are_not(root):
    script = (
        "import os, pathlib; from beamshare.tracking.runs import Tracker\n"
        f"with Tracker(pathlib.Path('{root}')).run('training', 'x', {{}}, {{'who': 'dead'}}):\n"
        "    os._exit(0)"
    )
    with Tracker(root).run("training", "y", {}, {"who": "live"}):
        run(root, f'python -c "{script}"')
        tracker = Tracker(root)
        assert tracker.find_runs("training", who="live")[0].info.status == "RUNNING"
    assert tracker.find_runs("training", who="dead")[0].info.status == "KILLED"


def test_the_command_names_an_own_network_even_where_it_reuses_a_training(root, tmp_path):
    config = (root / "conf/model/graph.yaml").read_text().replace("name: graph", "name: mine")
    (root / "conf/model/mine.yaml").write_text(config)
    for name in ("graph", "mine"):
        train(job_for(root, f"model={name}"), tmp_path / "model")
        flags = ["--demand=250", f"--model={tmp_path}/model", f"--out={tmp_path}/powers.json"]
        assert main(["allocate", str(root / "data/channels/test.h5"), *flags]) == 0
        assert json.loads((tmp_path / "powers.json").read_text())["method"] == name
