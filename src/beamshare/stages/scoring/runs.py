"""An evaluation in MLflow: a run for each case and method, linked to the model that it scored."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from beamshare.evaluation.result_files import read_evaluation
from beamshare.evaluation.results import Results, Setup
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
    """Log one method's metrics and times in one case."""
    setup, values = results.setup, results.row(case, method)
    model = model_file(workspace, method, case)
    params = _parameters(workspace, setup, case)
    params |= {"method": method, "model_hash": model and file_hash(model)}
    about = {"stage": "evaluate", "case_name": case, "method": method, "data_hash": setup.data_hash}
    with tracker.run("evaluation", f"{case} {method}", params, {**about, **tags}) as run:
        if model is not None:
            run.link_model(model)
        run.log_metrics(_defined(values))
        run.log_dict(values, "metrics.json")


def _defined(values: Mapping[str, float | None]) -> dict[str, float]:
    return {name: value for name, value in values.items() if value is not None}


def _parameters(workspace: Workspace, setup: Setup, case: str) -> dict[str, Any]:
    wanted = workspace.case(case)
    return {
        "case_name": case,
        "demand_mbps": wanted.demand_mbps,
        **asdict(workspace.link(wanted.precoder, setup.users, setup.beams)),
        "modcods": setup.modcods,
        "beams": setup.beams,
        "users": setup.users,
        "test_samples": setup.samples,
        "solver": asdict(workspace.settings.solver),
    }
