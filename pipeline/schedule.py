"""Compare the schedulers on many users who take turns."""

from beamshare.stages import run

if __name__ == "__main__":
    run("schedule", __file__)
