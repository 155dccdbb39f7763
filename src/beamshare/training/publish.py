"""A trained model's folder goes to MLflow: its scores, its files, its version and the alias."""

import json
import re
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from beamshare.errors import InputError, one_line
from beamshare.tracking.alias import contest
from beamshare.tracking.registry import Entry
from beamshare.tracking.runs import Run, Tracker
from beamshare.training.job import Job
from beamshare.workspace.progress import tell


class Summary(NamedTuple):
    """A model's training.json."""

    scores: dict[str, float]
    settings: dict[str, Any]
    data_hash: str
    epochs: list[dict[str, float]]

    @classmethod
    def read(cls, folder: Path) -> "Summary":
        path = folder / "training.json"
        try:
            values = json.loads(path.read_text(encoding="utf-8"))
            del values["format_version"]
            about = values.pop("settings"), values.pop("data_hash", ""), values.pop("epochs", [])
        except (OSError, ValueError, KeyError) as error:
            raise InputError(f"{path} is damaged ({one_line(error)}); delete its folder") from None
        return cls(values, *about)


def registry_entry(tracker: Tracker, job: Job) -> Entry:
    """The registered model of the job's case, or of its family if that serves every case."""
    return Entry(tracker, "beamshare-" + re.sub(r"[^\w-]", "_", job.case or job.family))


def publish(tracker: Tracker, run: Run, job: Job, folder: Path, **tags: str) -> None:
    """Log the folder to a run that has its curves, and register its ONNX file if it has one."""
    scores, _, _, epochs = Summary.read(folder)
    last_epoch = epochs[-1] if epochs else {}
    run.log_metrics({k: v for k, v in scores.items() if last_epoch.get(k) != v}, len(epochs))
    run.log_artifact(folder)
    file, family, entry = folder / "model.onnx", job.kind, registry_entry(tracker, job)
    if not file.exists():
        return
    version = entry.find(file, job.name)
    is_new = version is None
    if version is None:
        tags |= {**job.labels, "val_objective": repr(scores["val_objective"])}
        signature = family.signature(job, file)
        step = max(len(epochs) - 1, 0)
        version = entry.add(run, file, family.loader, signature, family.description, tags, step)
    run.name_version(version)
    if objection := family.objection(job, scores):
        tell(f"{entry.name}: version {version.version} gets no alias: {objection}")
    else:
        tell(contest(entry, version, file, partial(family.validate, job), is_new))
