"""Print the headline figures of each DVC experiment."""

from beamshare.stages import run

if __name__ == "__main__":
    run("experiments", __file__)
