"""Saved views of the tables in MLflow's UI. Each holds only runs whose scores compare."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from beamshare.tracking.runs import Tracker

_SAVED = "mlflow.sharedViewState."
_OURS = '"createdAt": 0,'
_VALIDATION = (
    *("val_objective", "val_satisfaction_pct", "val_sum_rate_mbps"),
    *("val_kept_pct", "val_miss_pct", "val_delivered_mbps"),
)


class View(NamedTuple):
    """The finished runs that have some tags, with some metrics as columns, best first."""

    kind: str
    subject: str
    experiment: str
    tags: Mapping[str, str]
    metrics: Sequence[str]

    @property
    def name(self) -> str:
        return f"{self.kind} {self.subject}".strip()


def result_views(tracker: Tracker, kind: str, stage: str, metrics: Sequence[str]) -> Iterator[View]:
    """The current results of a stage, in a view for each case if it has several."""
    tags = {"stage": stage, "current": "true"}
    runs = reversed(tracker.find_runs("evaluation", **tags))
    cases = dict.fromkeys(run.data.tags.get("case_name", "") for run in runs)
    for case in cases:
        own = {"case_name": case} if len(cases) > 1 else {}
        yield View(kind, own.get("case_name", ""), "evaluation", tags | own, metrics)


def training_views(tracker: Tracker, experiment: str) -> Iterator[View]:
    """For each case, or family that serves every case, the runs validated as its latest was."""
    views: dict[str, View] = {}
    for run in reversed(tracker.find_runs(experiment)):
        tags, scores = run.data.tags, run.data.metrics
        if run.info.status != "FINISHED" or "val_objective" not in scores:
            continue
        key = "case_name"
        if tags[key] == "every case":
            key = "family" if "family" in tags else "method"  # Earlier releases' runs have none.
        metrics = [name for name in _VALIDATION if name in scores]
        if experiment == "sweeps":  # A sweep's own run is not validated, but has its best trial's.
            keys, metrics = [key, "data_hash"], ["best_objective", *metrics]
        else:
            keys = [key, "validation" if "validation" in tags else "data_hash"]
        shared = {name: tags[name] for name in keys}
        views[tags[key]] = View(experiment, tags[key], experiment, shared, metrics)
    yield from views.values()


def save_views(tracker: Tracker, views: Sequence[View]) -> list[str]:
    """Replace the views saved earlier, but not a user's own. Return their addresses in the UI."""
    client, addresses = tracker.client, []
    with tracker.reachable():
        for number in tracker.experiments.values():
            for tag, value in client.get_experiment(number).tags.items():
                if tag.startswith(_SAVED) and _OURS in value:
                    client.delete_experiment_tag(number, tag)
        for view in views:
            number = tracker.experiments[view.experiment]
            key = hashlib.sha256(view.name.encode()).hexdigest()[:6]
            saved = {"name": view.name, "createdAt": 0, "state": json.dumps(_state(view))}
            client.set_experiment_tag(number, _SAVED + key, json.dumps(saved))
            query = f"workflowType=machine_learning&viewStateShareKey={key}"
            addresses.append(f"#/experiments/{number}/runs?{query}")
    return addresses


def _state(view: View) -> dict[str, object]:
    """A case's name has no quotes, so it needs no escaping in the filter."""
    columns = [f"metrics.`{metric}`" for metric in view.metrics]
    search = [f"tags.{name} = '{value}'" for name, value in view.tags.items()]
    return {
        "selectedColumns": [*columns, "tags.`model_version`"],
        "searchFilter": " and ".join([*search, "attributes.status = 'FINISHED'"]),
        "orderByKey": columns[0],
        "orderByAsc": False,
    }
