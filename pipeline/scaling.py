"""Measure every method's quality and run time as the number of beams grows."""

from beamshare.stages import run

if __name__ == "__main__":
    run("scaling", __file__)
