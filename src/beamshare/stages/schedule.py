"""The schedule stage: every scheduler on the same users, as the offered load grows."""

from pathlib import Path

from beamshare.studies.many_users.runs import log_study
from beamshare.studies.many_users.study import run_study
from beamshare.tracking.runs import Tracker
from beamshare.workspace.engine import open_engine
from beamshare.workspace.folder import Workspace


def main(root: Path, arguments: list[str]) -> None:
    workspace, tracker = Workspace.open(root), Tracker(root)
    with open_engine(workspace.settings.engine) as engine:
        run_study(workspace, engine)
    log_study(workspace, tracker, {})
