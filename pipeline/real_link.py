"""Compare the margins on the real link's test pairs."""

from beamshare.stages import run

if __name__ == "__main__":
    run("real_link", __file__)
