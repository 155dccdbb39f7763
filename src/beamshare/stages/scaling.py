"""The scaling stage: quality and run time as the number of beams grows."""

from pathlib import Path

from beamshare.studies.paper.scoring.sizes import scaling
from beamshare.workspace.folder import Workspace


def main(root: Path, arguments: list[str]) -> None:
    scaling(Workspace.open(root))
