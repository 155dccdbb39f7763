"""Write the training and test channels."""

from beamshare.stages import run

if __name__ == "__main__":
    run("generate", __file__)
