"""Each stage is killed with SIGKILL, and the next `dvc repro` goes on."""

import json
import os
import random
import signal
import subprocess
import time

import optuna
import psutil
import pytest

from beamshare.files.datasets import file_hash
from tests.pipeline.test_dependencies import STAGES
from tests.workspaces import environment, mlflow_runs, run, small_workspace

pytestmark = pytest.mark.slow

CHANGES = {"data.train_samples": 20000, "engine.chunk_samples": 20, "sweep.trials": 4}
CHANGES |= {"mlp.epochs": 10, "mlp.batch_size": 128, "graph.epochs": 4, "graph.batch_size": 256}


def partial_output(folder):
    return any(folder.glob("data/**/.*.partial/*/*"))


def checkpoint(folder):
    return any(folder.glob("outputs/checkpoints/*/last.ckpt"))


def third_trial(folder):
    return any(folder.glob("outputs/multiruns/*/2")) and checkpoint(folder)


# The seeded delay counts from when the stage is at work, so that it does not land in the imports.
AT_WORK = {
    "generate": partial_output,
    "label": partial_output,
    "normalise": partial_output,
    "sweep": third_trial,
    "train": checkpoint,
    "train_tuned": checkpoint,
    "train_graph": checkpoint,
    "weather": checkpoint,
    "evaluate": lambda folder: mlflow_runs(folder, stage="evaluate"),
    "report": lambda folder: any(folder.glob("reports/.*.partial/*/*")),
}


def kill_stage(folder, stage, rng):
    """Start `dvc repro`, and kill it with all its processes while it runs the stage."""
    log = folder.parent / "killed.log"
    with log.open("w") as output:
        command, env = ["dvc", "repro", stage], environment(PYTHONUNBUFFERED="1")
        process = subprocess.Popen(
            command, cwd=folder, env=env, stdout=output, stderr=output, start_new_session=True
        )
    at_work = AT_WORK.get(stage, lambda _: psutil.Process(process.pid).children())
    while not (f"Running stage '{stage}" in log.read_text() and at_work(folder)):
        assert process.poll() is None, log.read_text()
        time.sleep(0.005)
    time.sleep(rng.uniform(0.0, 0.1))
    os.killpg(process.pid, signal.SIGKILL)
    assert process.wait() == -signal.SIGKILL


def trials_of(folder):
    storage = f"sqlite:///{folder}/mlruns/optuna.db"
    study = optuna.load_study(study_name=None, storage=storage)
    return [(trial.number, trial.params, trial.value) for trial in study.trials if trial.values]


def test_a_run_killed_in_every_stage_ends_as_an_unbroken_one(tmp_path):
    whole, broken = (small_workspace(tmp_path / name, CHANGES) for name in ("whole", "broken"))
    run(whole, "dvc repro evaluate")
    rng = random.Random(0)
    for stage in STAGES:
        kill_stage(broken, stage, rng)
        for file in broken.glob("data/[cln]*/*.h5"):
            assert file_hash(file) == file_hash(whole / file.relative_to(broken))
        if stage == "sweep":
            finished = trials_of(broken)
            assert len(finished) == 2
        run(broken, f"dvc repro {stage}")

    assert json.loads(run(broken, "dvc status --json")) == {}
    for file in [*whole.glob("data/**/*.h5"), whole / "reports/metrics.json"]:
        assert file_hash(file) == file_hash(broken / file.relative_to(whole))
    assert trials_of(broken) == trials_of(whole)
    assert trials_of(broken)[:2] == finished
    assert not list(broken.glob("[dmr]*/**/.*.partial"))

    assert {found.info.status for found in mlflow_runs(broken)} == {"FINISHED", "KILLED"}
    trials = [t for t in mlflow_runs(broken, stage="trial") if t.info.status == "FINISHED"]
    assert len(trials) == len({t.data.tags["fingerprint"] for t in trials}) == 4
    assert len(mlflow_runs(broken, stage="train", resumed="true")) == 4
