from pathlib import Path

import numpy as np
from scipy.io import loadmat

from tests.workspaces import REPOSITORY


def test_the_command_writes_the_repositorys_examples_and_overwrites_nothing(run):
    assert run("", "examples").status == 0
    kept = {path.name: path for path in (REPOSITORY / "examples").iterdir()}
    assert {path.name for path in Path("examples").iterdir()} == set(kept)
    for name, path in kept.items():
        if path.suffix == ".csv":
            assert Path("examples", name).read_text() == path.read_text()
        else:
            read = np.load if path.suffix == ".npy" else lambda file: loadmat(file)["H"]
            np.testing.assert_allclose(read(Path("examples", name)), read(path), atol=1e-6)
    Path("examples/day.csv").write_text("mine")
    assert "left as it is" in run("", "examples").out
    assert Path("examples/day.csv").read_text() == "mine"
    assert run("examples/H.mat --demand 500").err == ""
