"""An evaluation in MLflow: a run for each case and method, linked to the model that it scored."""

from collections.abc import Iterator, Mapping
from typing import Any

from beamshare.files.datasets import file_hash
from beamshare.studies.paper.files import read_evaluation
from beamshare.studies.paper.results import Results
from beamshare.studies.paper.scoring.methods import model_file
from beamshare.tracking.results import Result, log_results
from beamshare.tracking.runs import Tracker
from beamshare.tracking.views import View, result_views
from beamshare.workspace.folder import Workspace


def log_study(workspace: Workspace, tracker: Tracker, tags: Mapping[str, str]) -> int:
    """Log the stored evaluation, if any, without the runs that the store has; return how many."""
    if not (workspace.reports / "metrics.json").exists():
        return 0
    results = read_evaluation(workspace.reports)
    found = [
        _result(workspace, results, case, method)
        for case, methods in results.metrics.items()
        for method in methods
    ]
    return log_results(tracker, "evaluate", found, tags)


def views(tracker: Tracker) -> Iterator[View]:
    metrics = ("satisfaction_pct", "congestion_pct", "sum_rate_mbps")
    return result_views(tracker, "evaluation", "evaluate", metrics)


def _result(workspace: Workspace, results: Results, case: str, method: str) -> Result:
    """The parameters are the stored ones: the settings and the models may have changed since."""
    setup, labels = results.setup, {"case_name": case, "method": method}
    params: dict[str, Any] = labels | setup.parameters.get(case, {})
    params["model_hash"] = params.pop("model_hashes", {}).get(method)
    model = model_file(workspace, method, case)
    if not (model and model.exists() and file_hash(model) == params["model_hash"]):
        model = None
    tags = labels | {"data_hash": setup.data_hash}
    return Result(f"{case} {method}", params, tags, results.row(case, method), model)
