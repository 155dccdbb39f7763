"""The evaluate stage: every method's metrics and run times on the test sets, and figure data."""

from pathlib import Path

from beamshare.studies.paper.scoring.evaluation import evaluate
from beamshare.workspace.engine import open_engine
from beamshare.workspace.folder import Workspace


def main(root: Path, arguments: list[str]) -> None:
    workspace = Workspace.open(root)
    with open_engine(workspace.settings.engine) as engine:
        evaluate(workspace, engine)
