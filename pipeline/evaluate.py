"""Score and time every method on the test set, and write the data of the figures."""

from beamshare.stages import run

if __name__ == "__main__":
    run("evaluate", __file__)
