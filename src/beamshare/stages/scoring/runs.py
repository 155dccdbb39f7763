"""An evaluation in MLflow: a run for each case and method, linked to the model that it scored."""

from collections.abc import Mapping
from typing import Any

from beamshare.evaluation.result_files import read_evaluation
from beamshare.evaluation.results import Results
from beamshare.files.datasets import file_hash
from beamshare.stages.scoring.methods import model_file
from beamshare.tracking.runs import Tracker
from beamshare.workspace.folder import Workspace


def log_evaluation(workspace: Workspace, tracker: Tracker, tags: Mapping[str, str]) -> int:
    """Log the stored evaluation again, without the runs that the store has; return how many."""
    results = read_evaluation(workspace.reports)
    stored = tracker.find_runs("evaluation", stage="evaluate", data_hash=results.setup.data_hash)
    logged = [
        (run.info.run_name, run.data.metrics) for run in stored if run.info.status == "FINISHED"
    ]
    missing = [
        (case, method)
        for case, methods in results.metrics.items()
        for method in methods
        if (f"{case} {method}", _defined(results.row(case, method))) not in logged
    ]
    for case, method in missing:
        log_method(workspace, tracker, results, case, method, tags)
    return len(missing)


def log_method(
    workspace: Workspace,
    tracker: Tracker,
    results: Results,
    case: str,
    method: str,
    tags: Mapping[str, str],
) -> None:
    """Log one method's metrics and times in one case.

    The parameters are the stored ones, since the settings and the models may have changed since.
    """
    setup, values = results.setup, results.row(case, method)
    model = model_file(workspace, method, case)
    params: dict[str, Any] = {"case_name": case, "method": method} | setup.parameters.get(case, {})
    model_hash = params["model_hash"] = params.pop("model_hashes", {}).get(method)
    about = {"stage": "evaluate", "case_name": case, "method": method, "data_hash": setup.data_hash}
    with tracker.run("evaluation", f"{case} {method}", params, {**about, **tags}) as run:
        if model and model.exists() and file_hash(model) == model_hash:
            run.link_model(model)
        run.log_metrics(_defined(values))
        run.log_dict(values, "metrics.json")


def _defined(values: Mapping[str, float | None]) -> dict[str, float]:
    return {name: value for name, value in values.items() if value is not None}
