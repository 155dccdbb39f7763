"""The study of many users in MLflow: a run for each scheduler, from the study's files."""

from collections.abc import Iterator, Mapping

from beamshare.studies.many_users.results import ManyUsers, read_many_users
from beamshare.tracking.results import Result, log_results
from beamshare.tracking.runs import Tracker
from beamshare.tracking.views import View, result_views
from beamshare.workspace.folder import Workspace


def log_study(workspace: Workspace, tracker: Tracker, tags: Mapping[str, str]) -> int:
    """Log the stored study, if any, without the runs that the store has; return how many."""
    study = read_many_users(workspace.reports)
    results = [_result(study, method) for method in study.methods] if study else []
    return log_results(tracker, "schedule", results, tags)


def views(tracker: Tracker) -> Iterator[View]:
    metrics = ("satisfaction_pct", "carried_mbps", "wait_p99_slots")
    return result_views(tracker, "schedule", "schedule", metrics)


def _result(study: ManyUsers, method: str) -> Result:
    tags = {"method": method, "data_hash": study.setup["data_hash"]}
    params = {
        key: value for key, value in study.setup.items() if key not in ("assumed", "warnings")
    }
    values = {key: study.mean(method, key) for key in ("satisfaction_pct", "carried_mbps")}
    for row in study.nominal(method=method):
        values[f"{row['layout']}_satisfaction_pct"] = row["satisfaction_pct"]
    wait = {"wait_p99_slots": study.worst_wait(method)}
    return Result(f"schedule {method}", params | tags, tags, values | wait)
