"""Write the weather study's channels, and train an MLP on them."""

from beamshare.stages import run

if __name__ == "__main__":
    run("weather", __file__)
