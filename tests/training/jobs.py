"""Jobs as the command line would compose them, and their runs."""

from beamshare.tracking.runs import Tracker
from beamshare.training.hydra_app import compose
from beamshare.training.job import Job


def job_for(root, *overrides):
    return Job.from_config(root, compose(root, overrides))


def runs_of(job):
    """Newest first."""
    return Tracker(job.workspace.root).find_runs("training", fingerprint=job.tags["fingerprint"])
