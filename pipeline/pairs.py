"""Write pairs of estimated and actual channels."""

from beamshare.stages import run

if __name__ == "__main__":
    run("pairs", __file__)
