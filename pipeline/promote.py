"""Move a registered model's alias best to a version."""

from beamshare.stages import run

if __name__ == "__main__":
    run("promote", __file__)
