"""Min-max scale one case's channels and labels."""

from beamshare.stages import run

if __name__ == "__main__":
    run("normalise", __file__)
