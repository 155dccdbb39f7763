"""Train one model as an MLflow run, and write, log and register its files."""

import json
import math
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import torch
from filelock import FileLock
from pytorch_lightning.utilities.exceptions import MisconfigurationException

from beamshare.errors import InputError, one_line
from beamshare.files.atomic import atomic_folder
from beamshare.learning.card import FORMAT_VERSION
from beamshare.learning.export import export_onnx, save_weights
from beamshare.learning.fit import EpochLog, fit
from beamshare.learning.module import AllocatorModule
from beamshare.tracking.registry import register
from beamshare.tracking.runs import Run, Tracker
from beamshare.training.families import FAMILIES
from beamshare.training.job import Job, digest
from beamshare.workspace.progress import progress


class Trial(NamedTuple):
    """A job's place in a multirun."""

    parent_run: str
    number: int


def train(job: Job, output: Path, export: bool = True, trial: Trial | None = None) -> float:
    """Train, going on from a killed run with the same fingerprint, and return the objective.

    Args:
        job: what to train.
        output: the folder for the checkpoint and the ONNX file. It is replaced whole.
        export: whether to write the ONNX file and register it; a sweep's trials skip that.
        trial: where to nest its run, in a multirun.
    """
    root = job.workspace.root
    folder = root / "outputs" / "checkpoints" / digest(job.tags["fingerprint"], bool(trial))
    checkpoint = folder / "last.ckpt"
    if is_further_device():
        _fit(job, checkpoint, lambda metrics, epoch: None, trial)
        return float("nan")

    tracker = Tracker(root)
    folder.parent.mkdir(parents=True, exist_ok=True)
    # A killed sweep's workers can outlive it. The lock waits for one that has this job.
    with FileLock(folder.with_suffix(".lock")):
        tags = {**job.tags, "stage": "trial" if trial else "train"}
        if trial is not None:
            parent_run = trial.parent_run
            tags |= {"mlflow.parentRunId": parent_run, "sweep": parent_run}
            for earlier in tracker.find_runs(
                "sweeps", sweep=parent_run, fingerprint=tags["fingerprint"]
            ):
                if earlier.info.status == "FINISHED":
                    return float(earlier.data.metrics["val_objective"])
        if checkpoint.exists():
            tags["resumed"] = "true"
        name = f"{job.title} trial {trial.number}" if trial else job.title
        with (
            atomic_folder(output) as draft,
            tracker.run("sweeps" if trial else "training", name, job.params, tags) as run,
        ):
            with _epoch_log(job, run, show=not trial) as log_epoch:
                module = _fit(job, checkpoint, log_epoch, trial)
            scores = module.scores()
            if not all(map(math.isfinite, scores.values())):
                shutil.rmtree(folder)
                raise InputError(f"{job.title} diverged; lower {job.family}.learning_rate")
            _write_files(job, module, scores, draft, export)
            run.log_artifact(draft)
            if export:
                register(tracker, run, job, draft / "model.onnx", scores["val_objective"])
        shutil.rmtree(folder)
    return scores["val_objective"]


def is_further_device() -> bool:
    """Whether Lightning started this process for a second or later device. It writes nothing."""
    return int(os.environ.get("LOCAL_RANK", 0)) > 0


def _fit(job: Job, checkpoint: Path, log_epoch: EpochLog, trial: Trial | None) -> AllocatorModule:
    trainer = job.workspace.settings.trainer
    hardware = (trainer.on_one_device() if trial else trainer).model_dump(exclude={"memory_share"})
    torch.manual_seed(job.settings.seed)
    module: AllocatorModule
    with FAMILIES[job.family](job) as (module, batches):
        try:
            fit(module, batches, job.settings.epochs, checkpoint, log_epoch, **hardware)
        except MisconfigurationException as error:
            raise InputError(f"setting trainer: {one_line(error)}") from None
    return module


@contextmanager
def _epoch_log(job: Job, run: Run, show: bool) -> Iterator[EpochLog]:
    with progress(f"train {job.title}", job.settings.epochs, show) as advance:

        def log_epoch(metrics: Mapping[str, float], epoch: int) -> None:
            run.log_metrics(metrics, epoch)
            advance(1)

        yield log_epoch


def _write_files(
    job: Job, module: AllocatorModule, scores: Mapping[str, float], folder: Path, export: bool
) -> None:
    summary = {"format_version": FORMAT_VERSION, **scores, "settings": job.params}
    (folder / "training.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
    save_weights(module, folder / "model.ckpt")
    if export:
        export_onnx(module, folder / "model.onnx")
