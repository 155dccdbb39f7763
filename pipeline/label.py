"""Label one case's training channels with a solver."""

from beamshare.stages import run

if __name__ == "__main__":
    run("label", __file__)
