"""A study's results as MLflow runs. The tag `current` marks those that its files now hold."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from beamshare.tracking import store
from beamshare.tracking.runs import Tracker


class Result(NamedTuple):
    """One method's scores.

    Attributes:
        name: of its run.
        tags: `method` and `data_hash`, and `case_name` where it applies.
        values: the metrics; None for one that is not defined.
        model: the file that was scored, to whose registered version the run then links.
    """

    name: str
    params: Mapping[str, Any]
    tags: Mapping[str, str]
    values: Mapping[str, float | None]
    model: Path | None = None


def log_results(
    tracker: Tracker, stage: str, results: Iterable[Result], tags: Mapping[str, str]
) -> int:
    """Make these the stage's only current runs. Log those that the store lacks, and count them.

    A queued or temporary experiment runs in a copy, so the folder's own results stay current.
    """
    in_copy = store.folder(tracker.root).parent != tracker.root
    stored = [
        run for run in tracker.find_runs("evaluation", stage=stage) if run.info.status == "FINISHED"
    ]
    marked = {run.info.run_id for run in stored if run.data.tags.get("current") == "true"}
    current, added = set(), 0
    for result in results:
        metrics = {name: value for name, value in result.values.items() if value is not None}
        if same := next((run for run in stored if _holds(run, result, metrics)), None):
            current.add(same.info.run_id)
            continue
        labels = {**result.tags, **tags, "stage": stage, "current": str(not in_copy).lower()}
        with tracker.run("evaluation", result.name, result.params, labels) as run:
            if result.model:
                run.link_model(result.model)
            run.log_metrics(metrics)
            run.log_dict(result.values, "metrics.json")
        added += 1
    with tracker.reachable():
        for run_id in () if in_copy else marked ^ current:
            tracker.client.set_tag(run_id, "current", str(run_id in current).lower())
    return added


def _holds(run: Any, result: Result, metrics: Mapping[str, float]) -> bool:
    return bool(
        (run.info.run_name, run.data.metrics) == (result.name, metrics)
        and result.tags.items() <= run.data.tags.items()
    )
