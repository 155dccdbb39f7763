from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from beamshare.cli import solving
from beamshare.cli.main import main
from beamshare.files import results
from tests.cli.outputs import BATCH


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run `beamshare allocate` beside h.npy and one.npy, with two samples a chunk."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(solving, "CHUNK_ENTRIES", 24)
    monkeypatch.setattr(results, "_BLOCK_VALUES", 7)
    np.save("h.npy", BATCH)
    np.save("one.npy", BATCH[0])

    def run(line, command="allocate"):
        status = main([command, *line.split()])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def refusal(run):
    """Run a bad command, check that it leaves only one line, and return the line."""

    def refusal(line, command="allocate"):
        before = {path: path.read_bytes() for path in Path().iterdir()}
        done = run(line, command)
        assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
        assert {path: path.read_bytes() for path in Path().iterdir()} == before
        return done.err

    return refusal
