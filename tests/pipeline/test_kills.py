"""Stages are stopped by signals: they fail, leave nothing running, and the next run goes on."""

import json
import os
import random
import shutil
import signal
import time

import optuna
import psutil
import pytest

from beamshare.files.datasets import file_hash
from beamshare.tracking.processes import has_ended, process_tag
from beamshare.workspace.preload import ADDRESS
from tests.workspaces import environment, mlflow_runs, prepared_workspace, run, small_workspace

pytestmark = pytest.mark.slow

CHANGES = {"data.train_samples": 20000, "engine.chunk_samples": 20, "sweep.trials": 4}
CHANGES |= {"mlp.epochs": 10, "mlp.batch_size": 128, "graph.epochs": 1, "graph.batch_size": 256}
CHANGES |= {"real_link.max_samples": 600, "real_link.precoder": "rzf"}


def partial_output(folder):
    return any(folder.glob("data/**/.*.partial/*/*"))


def checkpoint(folder):
    return any(folder.glob("outputs/checkpoints/*/last.ckpt"))


def third_trial(folder):
    return any(folder.glob("outputs/multiruns/*/2")) and checkpoint(folder)


# A stage of each kind: the others write their files or train as one of these does.
# The seeded delay counts from when the stage is at work, so that it does not land in the imports.
AT_WORK = {
    "generate": partial_output,
    "label": partial_output,
    "sweep": third_trial,
    "train": checkpoint,
    "weather": checkpoint,
    "evaluate": lambda folder: mlflow_runs(folder, stage="studies"),
    "report": lambda folder: any(folder.glob("reports/.*.partial/*/*")),
}


def start(folder, command, at_work):
    """Start a command in a session of its own, and return it and its log once it is at work."""
    log, env = folder.parent / "stopped.log", environment(PYTHONUNBUFFERED="1")
    env.pop(ADDRESS, None)  # So that the stage's processes are this command's own.
    with log.open("w") as output:
        process = psutil.Popen(
            command.split(),
            cwd=folder,
            env=env,
            stdout=output,
            stderr=output,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    while not at_work(process, log):
        assert process.poll() is None, log.read_text()
        time.sleep(0.005)
    return process, log


def kill_stage(folder, stage, rng):
    """Start `dvc repro`, and kill it with all its processes while it runs the stage."""

    def at_work(process, log):
        return f"Running stage '{stage}" in log.read_text() and AT_WORK[stage](folder)

    process, _ = start(folder, f"dvc repro {stage}", at_work)
    time.sleep(rng.uniform(0.0, 0.1))
    os.killpg(process.pid, signal.SIGKILL)
    assert process.wait() == -signal.SIGKILL


@pytest.mark.parametrize(
    ("launcher", "send", "number"),
    [
        ("joblib", os.kill, signal.SIGKILL),
        ("joblib", os.killpg, signal.SIGINT),
        ("submitit_local", os.kill, signal.SIGTERM),
    ],
    ids=["sigkill", "ctrl-c", "sigterm"],
)
def test_no_worker_outlives_its_sweep(tmp_path, launcher, send, number):
    folder = prepared_workspace(tmp_path / "study", {"mlp.epochs": 100_000}).root
    process, log = start(
        folder,
        f"python pipeline/train.py -m search=mlp launcher={launcher}",
        lambda *_: len([*folder.glob("outputs/checkpoints/*/last.ckpt")]) == 2,
    )
    workers = [process_tag(worker.pid) for worker in process.children(recursive=True)]
    try:
        send(process.pid, number)
        assert process.wait(60) == (-number if number == signal.SIGKILL else 128 + number)
        deadline = time.monotonic() + 30
        while not all(map(has_ended, workers)):
            assert time.monotonic() < deadline
            time.sleep(0.1)
    finally:
        for worker in workers:
            if not has_ended(worker):
                os.kill(int(worker.split()[1]), signal.SIGKILL)
    assert [found.info.status for found in mlflow_runs(folder, stage="trial")] == ["KILLED"] * 2
    if number != signal.SIGKILL:
        assert mlflow_runs(folder, stage="sweep")[0].info.status == "KILLED"
        assert log.read_text().endswith(f"error: stopped by {number.name}; run again to go on\n")
        assert "Traceback" not in log.read_text()


def trials_of(folder):
    storage = f"sqlite:///{folder}/mlruns/optuna.db"
    study = optuna.load_study(study_name=None, storage=storage)
    return [(trial.number, trial.params, trial.value) for trial in study.trials if trial.values]


def test_a_run_killed_in_each_kind_of_stage_ends_as_an_unbroken_one(tmp_path):
    whole, broken = (small_workspace(tmp_path / name, CHANGES) for name in ("whole", "broken"))
    run(whole, "dvc repro evaluate")
    rng = random.Random(0)
    for stage in AT_WORK:
        shutil.rmtree(broken / "outputs/trained", ignore_errors=True)  # Leave nothing to reuse.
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
    assert len(mlflow_runs(broken, stage="train", resumed="true")) == 2
