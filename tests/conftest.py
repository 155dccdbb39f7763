"""Every test runs in the pipeline's own environment, and never on a developer's tracking server."""

import os

from beamshare.workspace.script import ENVIRONMENT

os.environ.pop("MLFLOW_TRACKING_URI", None)
os.environ.update(ENVIRONMENT)
