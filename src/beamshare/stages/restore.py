"""Put the models that `dvc pull` fetched, and their evaluation, into MLflow. Nothing is trained."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from beamshare.learning.loading import load_model
from beamshare.studies.paper.weather import weather_workspace
from beamshare.tracking.alias import adopt
from beamshare.tracking.promoted import promoted_entries
from beamshare.tracking.runs import Tracker
from beamshare.training.families import FAMILIES, family_of
from beamshare.training.job import Job
from beamshare.training.publish import Summary, publish, registry_entry
from beamshare.workspace.folder import Workspace
from beamshare.workspace.studies import studies

RESTORED = {"restored": "true"}


def main(root: Path, arguments: list[str]) -> None:
    argparse.ArgumentParser(description=__doc__).parse_args(arguments)
    print(restore(Workspace.open(root), Tracker(root)) or "MLflow has all that this folder holds.")


def restore(workspace: Workspace, tracker: Tracker) -> str:
    """Add what the store lacks, marked as restored, and say what that was, if anything."""
    with tracker.reachable():
        models = sum(_restore_model(tracker, job, folder) for job, folder in _models(workspace))
    runs = sum(study.log_study(workspace, tracker, RESTORED) for study in studies("runs"))
    with tracker.reachable():
        lines = [line for entry in promoted_entries(tracker) if (line := adopt(entry))]
    if models or runs:
        lines.append(f"Restored to MLflow: models {models}, evaluation runs {runs}.")
    if models:
        lines.append(
            "Unless promoted/ holds it, each `best` was chosen anew among these models, "
            "and may not be their author's."
        )
    return "\n".join(lines)


def _models(workspace: Workspace) -> Iterator[tuple[Job, Path]]:
    """The pipeline's models that are on disk, in the order in which it trains them."""
    weather, per_case = (
        weather_workspace(workspace),
        ("mlp", "tuned", *workspace.settings.own_models),
    )
    places: list[tuple[Workspace, str, str | None]] = [
        *((workspace, name, None) for name in FAMILIES if not family_of(name).per_case),
        *((workspace, name, case) for name in per_case for case in workspace.settings.cases),
        *((weather, "mlp", case) for case in weather.settings.cases),
    ]
    for study, name, case in places:
        folder = study.model(name, case)
        if (folder / "model.onnx").exists():
            family = load_model(folder).kind
            yield Job(study, name, family, {}, case if family_of(family).per_case else None), folder


def _restore_model(tracker: Tracker, job: Job, folder: Path) -> bool:
    if registry_entry(tracker, job).find(folder / "model.onnx", job.name):
        return False
    summary = Summary.read(folder)
    tags = {**job.labels, **RESTORED, "stage": "train", "data_hash": summary.data_hash}
    with tracker.run("training", job.title, summary.settings, tags) as run:
        run.log_curves(summary.epochs)
        publish(tracker, run, job, folder, **RESTORED)
    return True
