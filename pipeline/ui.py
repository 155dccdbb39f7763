"""Serve MLflow's UI for this folder's runs, on this machine only."""

import argparse
import os
import sys

from beamshare.workspace.script import stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.tracking.runs import Tracker

        parser = argparse.ArgumentParser(description=__doc__)
        parser.add_argument("--port", type=int, default=5000)
        port = parser.parse_args().port
        tracker = Tracker(root)  # This also repairs a moved store and closes killed runs.
        if tracker.uri.startswith("http"):
            sys.exit("MLFLOW_TRACKING_URI names a server, which has its own UI at that address.")
        # With its job runner and its default four workers, the server takes 3 GB.
        os.environ["MLFLOW_SERVER_ENABLE_JOB_EXECUTION"] = "false"
        print("MLflow's UI is starting. These links skip its front page, which is about GenAI:")
        for name, number in tracker.experiments.items():
            page = f"#/experiments/{number}/runs?workflowType=machine_learning"
            print(f"  {name:<11} http://127.0.0.1:{port}/{page}", flush=True)
        options = ["--backend-store-uri", tracker.uri, "--host", "127.0.0.1", "--port", str(port)]
        os.execv(sys.executable, [sys.executable, "-m", "mlflow", "ui", "--workers", "1", *options])
