"""The study in MLflow, from its files: least squares as a model, and a run for each method."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path

from beamshare.evaluation.result_files import read_json, read_studies, undamaged
from beamshare.files.datasets import file_hash
from beamshare.learning.loading import ESTIMATOR_FILE, load_model
from beamshare.studies.imperfect_csi.estimator_family import EstimatorFamily, kept_by_drop
from beamshare.studies.imperfect_csi.trials import Trials
from beamshare.tracking import estimator_pyfunc
from beamshare.tracking.alias import contest
from beamshare.tracking.registry import Entry
from beamshare.tracking.results import Result, log_results
from beamshare.tracking.runs import Tracker
from beamshare.tracking.views import View, result_views
from beamshare.workspace.folder import Workspace
from beamshare.workspace.notes import tell

_MODEL_FILES = {
    "network": "margin/model.onnx",
    "least_squares": f"least_squares/{ESTIMATOR_FILE}",
    "estimator_network": "estimator/model.onnx",
}


def log_study(workspace: Workspace, tracker: Tracker, tags: Mapping[str, str]) -> int:
    """Log the stored study, if any, without the runs that the store has; return how many."""
    reports = workspace.reports
    if not (reports / "real_link.json").exists():
        return 0
    with undamaged(reports):
        setup, _ = read_studies(reports / "real_link")
        metrics, timing = (read_json(reports / f"real_link{end}.json") for end in ("", "_timing"))
    files = {method: workspace.models / name for method, name in _MODEL_FILES.items()}
    models = {method: file for method, file in files.items() if file.exists()}
    if "least_squares" in models:
        fitted = {"data_hash": setup.pop("training_data_hash", ""), **tags}
        _register(workspace, tracker, models["least_squares"], fitted)
    about = {"case_name": "real link", "data_hash": setup.pop("data_hash")}
    shared, results = setup | {"solver": setup["method"]}, []
    del shared["notes"]
    for method, row in metrics.items():
        model, labels = models.get(method), {**about, "method": method}
        params = shared | {"method": method, "model_hash": model and file_hash(model)}
        values = row | timing.get(method, {})
        results.append(Result(f"real link {method}", params, labels, values, model))
    return log_results(tracker, "real_link", results, tags)


def views(tracker: Tracker) -> Iterator[View]:
    metrics = ("kept_pct", "miss_pct", "delivered_mbps")
    return result_views(tracker, "real_link", "real_link", metrics)


def _register(workspace: Workspace, tracker: Tracker, file: Path, tags: Mapping[str, str]) -> None:
    """Give a fit of least squares its run and its version, and let it compete for the alias."""
    entry, method = Entry(tracker, "beamshare-least-squares"), "least_squares"
    with tracker.reachable():
        version = entry.find(file, method)
        is_new = version is None
        if version is None:
            fit, tags = load_model(file), {"method": method, "case_name": "every case", **tags}
            params = {"beams": len(fit.near), "ridge": fit.ridge}
            with tracker.run("training", method, params, {"stage": "train", **tags}) as run:
                run.log_metrics({"error_removed_pct": 100 * fit.gain})
                run.log_artifact(file)
                loader, description = EstimatorFamily.loader, EstimatorFamily.description
                signature = estimator_pyfunc.signature(fit)
                version = entry.add(run, file, loader, signature, description, tags, 0)
                run.name_version(version)
        if is_new or "restored" not in tags:
            tell(contest(entry, version, file, partial(kept_by_drop, Trials(workspace)), is_new))
