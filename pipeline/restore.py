"""Put pulled models and their evaluation into MLflow, with no training."""

from beamshare.stages import run

if __name__ == "__main__":
    run("restore", __file__)
