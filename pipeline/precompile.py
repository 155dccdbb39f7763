"""Compile the solvers ahead of the stages that need them."""

from beamshare.stages import run

if __name__ == "__main__":
    run("precompile", __file__)
