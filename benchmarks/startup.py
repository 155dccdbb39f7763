"""Whole processes, with the compiled code cached, against importing the training stack."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import Row, draw_channels, race

PEER = "import torch, pytorch_lightning"


def compare_startup(rounds: int = 4) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "channel.npy"
        np.save(path, draw_channels(1)[0])
        commands: list[list[str | Path]] = [
            [sys.executable, "-c", "import beamshare"],
            [Path(sys.executable).with_name("beamshare"), "allocate", path, "--demand", "500"],
            [sys.executable, "-c", PEER],
        ]
        runs = [partial(subprocess.run, line, check=True, capture_output=True) for line in commands]
        (import_s, command_s, peer_s), _ = race(runs, rounds)
    yield Row("`import beamshare`", import_s, f"`{PEER}`", peer_s, "")
    yield Row("`beamshare allocate` on one sample", command_s, f"`{PEER}`", peer_s, "")
