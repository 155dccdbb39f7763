"""A saved view of each experiment's table in MLflow's UI, with its headline metrics as columns."""

import json

from beamshare.tracking.runs import Tracker

VIEW = "headline"
_VALIDATION = ("val_objective", "val_satisfaction_pct", "val_sum_rate_mbps", "val_loss")
COLUMNS = {
    "sweeps": ("best_objective", *_VALIDATION),
    "training": _VALIDATION,
    "evaluation": ("satisfaction_pct", "sum_rate_mbps", "congestion_pct", "jain"),
}


def save_view(tracker: Tracker, experiment: str) -> str:
    """Store the view with the experiment, and return its address within the UI."""
    number = tracker.experiments[experiment]
    columns = [f"metrics.`{name}`" for name in COLUMNS[experiment]]
    if experiment != "sweeps":
        columns.append("tags.`model_version`")
    view = {"name": "Headline", "createdAt": 0, "state": json.dumps({"selectedColumns": columns})}
    with tracker.reachable():
        tracker.client.set_experiment_tag(
            number, f"mlflow.sharedViewState.{VIEW}", json.dumps(view)
        )
    return f"#/experiments/{number}/runs?workflowType=machine_learning&viewStateShareKey={VIEW}"
