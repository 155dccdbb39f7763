"""Serve MLflow's UI for this folder's runs, on this machine only."""

from beamshare.stages import run

if __name__ == "__main__":
    run("ui", __file__)
