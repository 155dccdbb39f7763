"""Note a trained model's hash, for the stages that score it."""

from beamshare.stages import run

if __name__ == "__main__":
    run("stamp", __file__)
