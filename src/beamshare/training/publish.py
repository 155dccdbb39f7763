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
from beamshare.training.families import FAMILIES
from beamshare.training.job import Job, digest
from beamshare.workspace.folder import Workspace
from beamshare.workspace.notes import tell

_SHARED = {*FAMILIES, "least-squares"} - {"mlp"}
"""The registered models that serve every case."""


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
    """The registered model of the job's case, or of its family if that serves every case.

    Cases such as `a<b` and `a>b` have one plain name. It stays with the case that the registry
    first gave it to, and any other gets a suffix.
    """
    name, case, side = _plain(job.case or job.family), job.case, job.workspace.subfolder
    entry, cases = Entry(tracker, name), job.workspace.settings.cases
    if side and case in Workspace.open(job.workspace.root).settings.cases:
        owns = False
    elif versions := entry.versions():
        owns = versions[0].tags.get("case_name") in (None, job.labels["case_name"])
    else:  # A family comes first, and then a case whose name is plain already.
        rivals = [other for other in cases if _plain(other) == name]
        rivals.sort(key=lambda other: (not name.endswith(other), other))
        owns = case is None or (case not in _SHARED and [case] == rivals[:1])
    return entry if owns else Entry(tracker, f"{name}-{digest(case, side)[:6]}")


def _plain(name: str) -> str:
    return "beamshare-" + re.sub(r"[^\w-]", "_", name)


def publish(tracker: Tracker, run: Run, job: Job, folder: Path, **tags: str) -> None:
    """Log the folder to a run that has its curves, and register its ONNX file if it has one."""
    scores, settings, data_hash, epochs = Summary.read(folder)
    tracker.client.set_tag(run.id, "validation", _validation(job, settings, data_hash))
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


def _validation(job: Job, settings: dict[str, Any], data_hash: str) -> str:
    """A hash that is equal where validation scores compare: of the data and the conditions."""
    own = [settings.get(job.family, {}).get(name) for name in job.kind.validated_with]
    others = (job.family, "network", "network_arguments")
    return digest(data_hash, own, {k: v for k, v in settings.items() if k not in others})[:8]
