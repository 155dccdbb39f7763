import json

import pytest
import torch

from beamshare.errors import InputError
from beamshare.tracking.runs import Run, Tracker
from beamshare.training.hydra_app import compose
from beamshare.training.job import Job
from beamshare.training.train import train
from tests.workspaces import REPOSITORY, mlflow_runs, prepared_workspace, run

pytestmark = pytest.mark.xdist_group("train")


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return prepared_workspace(tmp_path_factory.mktemp("train")).root


def job_for(root, *overrides):
    return Job.from_config(root, compose(root, overrides))


def weights_of(job, output):
    train(job, output, export=False, reuse=False)
    state = torch.load(output / "model.ckpt", weights_only=True)["state_dict"]
    return torch.cat([values.flatten() for values in state.values()])


def fail_in_third_epoch(job, output, monkeypatch):
    def log_metrics(self, metrics, step=0):
        if step == 2:
            raise RuntimeError("broken on purpose")

    with monkeypatch.context() as patch, pytest.raises(RuntimeError, match="on purpose"):
        patch.setattr(Run, "log_metrics", log_metrics)
        train(job, output, export=False, reuse=False)


@pytest.mark.parametrize("model", ["mlp", "graph"])
def test_a_failed_training_is_marked_and_resumes_to_the_same_weights(
    root, tmp_path, monkeypatch, model
):
    job = job_for(root, f"model={model}", f"{model}.epochs=5", f"{model}.seed=7")
    unbroken = weights_of(job, tmp_path / "a")
    fail_in_third_epoch(job, tmp_path / "b", monkeypatch)
    assert not (tmp_path / "b").exists()
    assert torch.equal(weights_of(job, tmp_path / "b"), unbroken)
    resumed, failed, _ = mlflow_runs(root, fingerprint=job.tags["fingerprint"])
    assert (failed.info.status, resumed.data.tags["resumed"]) == ("FAILED", "true")
    curve = Tracker(root).client.get_metric_history(resumed.info.run_id, "val_objective")
    assert [point.step for point in curve] == [0, 1, 2, 3, 4]


def test_changed_settings_do_not_resume(root, tmp_path, monkeypatch):
    fail_in_third_epoch(job_for(root, "mlp.seed=8"), tmp_path / "a", monkeypatch)
    changed = job_for(root, "mlp.seed=8", "mlp.learning_rate=0.003")
    train(changed, tmp_path / "a", export=False)
    (found,) = mlflow_runs(root, fingerprint=changed.tags["fingerprint"])
    assert "resumed" not in found.data.tags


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
    assert len(mlflow_runs(root, who="copy")) == 1


def test_tuned_takes_the_sweeps_best_settings(root):
    with pytest.raises(InputError, match="dvc repro sweep"):
        job_for(root, "model=tuned")
    best = root / "reports/sweeps/rzf_250/best.json"
    best.parent.mkdir(parents=True)
    best.write_text(json.dumps({"settings": {"mlp.hidden": [5], "mlp.loss": "l1"}}))
    job = job_for(root, "model=tuned")
    assert (job.network["hidden"], job.settings.loss) == ([5], "l1")


def test_runs_of_dead_processes_are_closed_as_killed_and_live_ones_are_not(root):
    script = (
        "import os, pathlib; from beamshare.tracking.runs import Tracker\n"
        f"with Tracker(pathlib.Path('{root}')).run('training', 'x', {{}}, {{'who': 'dead'}}):\n"
        "    os._exit(0)"
    )
    with Tracker(root).run("training", "y", {}, {"who": "live"}):
        run(REPOSITORY, f'python -c "{script}"')
        Tracker(root)
        assert mlflow_runs(root, who="live")[0].info.status == "RUNNING"
    assert mlflow_runs(root, who="dead")[0].info.status == "KILLED"
