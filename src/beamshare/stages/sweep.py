"""Run one case's Optuna sweep: the multirun of `train.py -m search=mlp`."""

from pathlib import Path

from beamshare.training.hydra_app import run_hydra
from beamshare.workspace.folder import Workspace
from beamshare.workspace.script import case_argument


def main(root: Path, arguments: list[str]) -> None:
    case, workspace = case_argument(__doc__, arguments), Workspace.open(root)
    workspace.case(case)
    launcher, output = workspace.settings.sweep.launcher, workspace.sweep(case).relative_to(root)
    overrides = ["search=mlp", f"launcher={launcher}", f"case='{case}'", f"output='{output}'"]
    run_hydra(root, ["--multirun", *overrides])
