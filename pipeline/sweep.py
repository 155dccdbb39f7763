"""Run one case's Optuna sweep: the multirun of `train.py -m search=mlp`."""

from beamshare.workspace.script import case_argument, stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.training.hydra_app import run_hydra
        from beamshare.workspace.folder import Workspace

        case = case_argument(__doc__)
        workspace = Workspace.open(root)
        workspace.case(case)
        launcher, output = (
            workspace.settings.sweep.launcher,
            workspace.sweep(case).relative_to(root),
        )
        overrides = ["search=mlp", f"launcher={launcher}", f"case='{case}'", f"output='{output}'"]
        run_hydra(root, ["--multirun", *overrides])
