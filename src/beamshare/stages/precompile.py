"""Compile the solvers that later stages need. `make run` does this beside the first stages."""

import os
from pathlib import Path

import yaml

from beamshare.workspace.folder import Workspace
from beamshare.workspace.studies import studies
from beamshare.workspace.warm_up import solver_calls


def main(root: Path, arguments: list[str]) -> None:
    """Solve one small problem with each method, roughly in the order that the stages use them."""
    settings, parent = Workspace.open(root).settings, os.getppid()
    calls = solver_calls(settings.link, "mrt", ["greedy", "equal_guarded"])  # For training.
    prepare = dict(zip((study.STAGES[0] for study in studies()), studies("prepare"), strict=True))
    for stage in yaml.safe_load((root / "dvc.yaml").read_bytes())["stages"]:
        calls += prepare[stage].precompile(settings) if stage in prepare else []
    for call in calls:
        if os.getppid() != parent:  # The run has ended.
            return
        call()
