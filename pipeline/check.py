"""Check params.yaml and the files that it names."""

from beamshare.stages import run

if __name__ == "__main__":
    run("check", __file__)
