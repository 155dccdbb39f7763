"""Saved views of the tables in MLflow's UI, with the headline metrics as columns."""

import json
from typing import NamedTuple

from beamshare.tracking.runs import Tracker


class View(NamedTuple):
    experiment: str
    metrics: tuple[str, ...]
    search: str = ""


_VALIDATION = ("val_objective", "val_satisfaction_pct", "val_sum_rate_mbps")
VIEWS = {
    "sweeps": View("sweeps", ("best_objective", *_VALIDATION)),
    "training": View("training", _VALIDATION),
    "evaluation": View(
        "evaluation",
        ("congestion_pct", "satisfaction_pct", "sum_rate_mbps"),
        "tags.stage = 'evaluate'",
    ),
    "real_link": View(
        "evaluation", ("delivered_mbps", "kept_pct", "miss_pct"), "tags.stage = 'real_link'"
    ),
}


def save_view(tracker: Tracker, name: str) -> str:
    """Store a view with its experiment, and return its address within the UI."""
    experiment, metrics, search = VIEWS[name]
    columns = [*(f"metrics.`{metric}`" for metric in metrics), "tags.`model_version`"]
    state = json.dumps({"selectedColumns": columns, "searchFilter": search})
    number, view = tracker.experiments[experiment], {"name": name, "createdAt": 0, "state": state}
    with tracker.reachable():
        tracker.client.set_experiment_tag(
            number, f"mlflow.sharedViewState.{name}", json.dumps(view)
        )
    return f"#/experiments/{number}/runs?workflowType=machine_learning&viewStateShareKey={name}"
