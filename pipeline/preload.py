"""Run a command, such as `dvc repro`, with the libraries loaded once for all of its stages."""

import sys

from beamshare.stages import run
from beamshare.workspace.preload import preload

if __name__ == "__main__":
    preload(sys.argv[1:] or ["dvc", "repro"], run)
