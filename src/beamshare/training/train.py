"""Train one model as an MLflow run, or reuse a training with the same identity."""

import os
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from beamshare.files.atomic import atomic_folder
from beamshare.progress import progress
from beamshare.tracking.runs import Run, Tracker
from beamshare.training.job import Job, digest
from beamshare.training.publish import Summary, publish
from beamshare.workspace.notes import tell
from beamshare.workspace.settings import MODELS


class Trial(NamedTuple):
    """A job's place in a multirun."""

    parent_run: str
    number: int


def train(
    job: Job, output: Path, export: bool = True, trial: Trial | None = None, reuse: bool = True
) -> float:
    """Train, going on from a killed run with the same identity, and return the objective.

    Args:
        job: what to train.
        output: the folder for the checkpoint and the ONNX file. It is replaced whole.
        export: whether to write the ONNX file and register it; a sweep's trials skip that.
        trial: where to nest its run, in a multirun.
        reuse: whether a finished training with the same identity stands in for this one.
    """
    root, key = job.workspace.root, digest(job.identity, job.hardware)
    checkpoint = root / "outputs" / "checkpoints" / key / "last.ckpt"
    trained = root / "outputs" / "trained" / key
    if is_further_device():
        from beamshare.training.fitting import fit_job

        fit_job(job, checkpoint, lambda epochs, first: None, trained, export)
        return float("nan")

    tracker = Tracker(root)
    checkpoint.parents[1].mkdir(parents=True, exist_ok=True)
    with FileLock(checkpoint.parent.with_suffix(".lock")):  # Two jobs may share an identity.
        tags = {**job.tags, "stage": "trial" if trial else "train"}
        if trial is not None:
            parent_run = trial.parent_run
            tags |= {"mlflow.parentRunId": parent_run, "sweep": parent_run}
            for earlier in tracker.find_runs(
                "sweeps", sweep=parent_run, fingerprint=tags["fingerprint"]
            ):
                if earlier.info.status == "FINISHED":
                    return float(earlier.data.metrics["val_objective"])
        if reuse and (trained / ("model.onnx" if export else "training.json")).exists():
            tags["reused"] = "true"
        elif checkpoint.exists():
            tags["resumed"] = "true"
        name = f"{job.title} trial {trial.number}" if trial else job.title
        with (
            tracker.run("sweeps" if trial else "training", name, job.params, tags) as run,
            atomic_folder(output) as draft,
        ):
            if "reused" in tags:
                run.log_curves(Summary.read(trained).epochs)
                if trial is None:
                    tell(f"{job.title}: reused a training with the same data, settings and code")
            else:
                _fit(job, run, checkpoint, trained, export, show=not trial)
            left_out = shutil.ignore_patterns(*() if export else ["model.onnx"])
            shutil.copytree(trained, draft, ignore=left_out, dirs_exist_ok=True)
            if export and job.name not in MODELS:
                _write_name(draft / "model.onnx", job.name)
            publish(tracker, run, job, draft)
        shutil.rmtree(checkpoint.parent, ignore_errors=True)
        return Summary.read(trained).scores["val_objective"]


def is_further_device() -> bool:
    """Whether Lightning started this process for a second or later device. It writes nothing."""
    return int(os.environ.get("LOCAL_RANK", 0)) > 0


def _write_name(file: Path, name: str) -> None:
    """Let a user's own network keep its name wherever its file goes."""
    import onnx

    model = onnx.load(file)
    model.metadata_props.add(key="beamshare.name", value=name)
    onnx.save(model, file)


def _fit(job: Job, run: Run, checkpoint: Path, folder: Path, export: bool, show: bool) -> None:
    from beamshare.training.fitting import fit_job  # Torch loads only where training happens.

    with progress(f"train {job.title}", job.settings.epochs, show) as advance:

        def log_epoch(epochs: Sequence[Mapping[str, float]], first: int) -> None:
            run.log_curves(epochs, first)
            advance(len(epochs))

        fit_job(job, checkpoint, log_epoch, folder, export)
