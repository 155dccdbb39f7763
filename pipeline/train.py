"""Train a model, or with -m a grid or an Optuna sweep. The arguments are Hydra's."""

import sys

from beamshare.workspace.script import stage

if __name__ == "__main__":
    with stage(__file__) as root:
        from beamshare.training.hydra_app import run_hydra

        run_hydra(root, sys.argv[1:])
