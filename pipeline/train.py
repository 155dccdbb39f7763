"""Train a model, or with -m a grid or an Optuna sweep. The arguments are Hydra's."""

from beamshare.stages import run

if __name__ == "__main__":
    run("train", __file__)
