"""Serve MLflow's UI for this folder's runs, on this machine only."""

import argparse
import os
import sys

from beamshare.workflow.stage import stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.workflow.tracking import Tracker

        parser = argparse.ArgumentParser(description=__doc__)
        parser.add_argument("--port", type=int, default=5000)
        port = parser.parse_args().port
        uri = Tracker(root).uri  # This also repairs a moved store and closes killed runs.
        if uri.startswith("http"):
            sys.exit("MLFLOW_TRACKING_URI names a server, which has its own UI at that address.")
        # With its job runner and its default four workers, the server takes 3 GB.
        os.environ["MLFLOW_SERVER_ENABLE_JOB_EXECUTION"] = "false"
        print(f"MLflow's UI is starting at http://127.0.0.1:{port}", flush=True)
        options = ["--backend-store-uri", uri, "--host", "127.0.0.1", "--port", str(port)]
        os.execv(sys.executable, [sys.executable, "-m", "mlflow", "ui", "--workers", "1", *options])
