"""Run one case's Optuna sweep: the multirun of `train.py -m search=mlp`."""

from beamshare.stages import run

if __name__ == "__main__":
    run("sweep", __file__)
