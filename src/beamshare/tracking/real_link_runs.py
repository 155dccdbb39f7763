"""The real-link study in MLflow: a run for each method, from the study's files."""

from collections.abc import Mapping

from beamshare.evaluation.result_files import read_json, read_studies, undamaged
from beamshare.files.datasets import file_hash
from beamshare.tracking.runs import Tracker
from beamshare.workspace.folder import Workspace


def log_study(workspace: Workspace, tracker: Tracker, tags: Mapping[str, str]) -> int:
    """Log the stored study, if any, without the runs that the store has; return how many."""
    reports, model = workspace.reports, workspace.model("margin") / "model.onnx"
    if not (reports / "real_link.json").exists():
        return 0
    with undamaged(reports):
        setup, _ = read_studies(reports / "real_link")
        metrics, timing = (read_json(reports / f"real_link{end}.json") for end in ("", "_timing"))
    about = {"stage": "real_link", "data_hash": setup.pop("data_hash")}
    stored = tracker.find_runs("evaluation", **about)
    logged = [
        (run.info.run_name, run.data.metrics) for run in stored if run.info.status == "FINISHED"
    ]
    added, shared = 0, setup | {"solver": setup["method"]}
    del shared["notes"]
    for method, row in metrics.items():
        name, values = f"real link {method}", row | timing.get(method, {})
        defined = {key: value for key, value in values.items() if value is not None}
        if (name, defined) in logged:
            continue
        scored = method == "network" and model.exists()
        params = shared | {"method": method, "model_hash": file_hash(model) if scored else None}
        labels = {**about, "case_name": "real link", "method": method, **tags}
        with tracker.run("evaluation", name, params, labels) as run:
            if scored:
                run.link_model(model)
            run.log_metrics(defined)
            run.log_dict(values, "metrics.json")
        added += 1
    return added
