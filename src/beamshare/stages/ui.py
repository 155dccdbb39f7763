"""Serve MLflow's UI for this folder's runs, on this machine only."""

import argparse
import os
import sys
from pathlib import Path

from beamshare.errors import InputError
from beamshare.workspace.notes import tell
from beamshare.workspace.studies import studies


def main(root: Path, arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=5000)
    port = parser.parse_args(arguments).port
    from beamshare.stages.restore import restore
    from beamshare.tracking.runs import Tracker
    from beamshare.tracking.views import save_views, training_views
    from beamshare.workspace.folder import Workspace

    tracker = Tracker(root)  # This also repairs a moved store and closes killed runs.
    if tracker.uri.startswith("http"):
        sys.exit("MLFLOW_TRACKING_URI names a server, which has its own UI at that address.")
    try:
        tell(*filter(None, [restore(Workspace.open(root), tracker)]))
    except InputError as error:
        tell(warnings=[f"not all of this folder's results are in MLflow: {error}"])
    print(f"MLflow's UI is starting on http://127.0.0.1:{port}. Each link shows runs that compare:")
    views = [view for study in studies("runs") for view in study.views(tracker)]
    views += [*training_views(tracker, "training"), *training_views(tracker, "sweeps")]
    width = max((len(view.name) for view in views), default=0)
    for view, address in zip(views, save_views(tracker, views), strict=True):
        print(f"  {view.name:<{width}} http://127.0.0.1:{port}/{address}")
    sys.stdout.flush()
    # With its job runner and its default four workers, the server takes 3 GB.
    os.environ["MLFLOW_SERVER_ENABLE_JOB_EXECUTION"] = "false"
    os.environ["MLFLOW_BACKEND_STORE_URI"] = tracker.uri  # An argument would show its password.
    options = ["--workers", "1", "--host", "127.0.0.1", "--port", str(port)]
    os.execv(sys.executable, [sys.executable, "-m", "mlflow", "ui", *options])
