"""An edit changes the records of the stages that it affects, and no others."""

import shutil
import sys

import numpy as np
import pytest

from beamshare.errors import InputError
from beamshare.stages.check import check
from beamshare.workspace.folder import Workspace
from tests.workspaces import add_own_model, set_params, small_workspace

MODES = "name,efficiency,Es/N0 (dB)\nlow,0.5,-2\nhigh,2,{}\n"


def records(folder):
    check(Workspace.open(folder))
    kept = folder / "data/inputs"
    return {str(path.relative_to(kept))[:-5]: path.read_text() for path in kept.rglob("*.json")}


@pytest.fixture
def folder(tmp_path):
    small_workspace(tmp_path, {"channel_file.path": "inputs/drops", "link.modcods": "inputs/m.csv"})
    set_params(tmp_path, {"cases.own": {"precoder": "zf", "demand_mbps": "inputs/d.csv"}})
    add_own_model(tmp_path)
    (tmp_path / "inputs/drops").mkdir()
    np.save(tmp_path / "inputs/drops/1.npy", np.random.default_rng(0).random((9, 3, 2)))
    (tmp_path / "inputs/d.csv").write_text("demand_mbps\n100\n200\n")
    (tmp_path / "inputs/m.csv").write_text(MODES.format(6))
    return tmp_path


def test_each_edit_reaches_its_own_records(folder):
    drop = (folder / "inputs/drops/1.npy").read_bytes()
    config = (folder / "conf/model/mlp.yaml").read_text()
    edits = [
        ("inputs/notes.csv", "1,2\n", set()),
        ("inputs/d.csv", "demand_mbps\n100.0\n200.0\n", set()),
        ("inputs/d.csv", "demand_mbps\n100\n300\n", {"cases/own"}),
        ("inputs/m.csv", MODES.format(7), {"link", "cases/own", "cases/rzf_250"}),
        ("inputs/drops/2.npy", drop, {"channels"}),
        ("inputs/drops/1.npy", drop[:-8] + np.float64(0.5).tobytes(), {"channels"}),
        ("sizes.py", "WIDTH = 9\n", {"models/wide"}),
        ("conf/model/mlp.yaml", config + "# A comment.\n", set()),
        ("conf/model/mlp.yaml", config + "  bias: false\n", {"models/mlp", "models/tuned"}),
    ]
    before = records(folder)
    for name, content, expected in edits:
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        after = records(folder)
        assert {key for key in after if after[key] != before[key]} == expected, name
        before = after


def test_own_code_is_linked_where_dvc_watches_even_after_a_copy(folder, tmp_path_factory):
    records(folder)
    copy = shutil.copytree(folder, tmp_path_factory.mktemp("copy") / "study")
    assert (copy / "inputs/.code/conf/config.yaml").is_file()  # New to DVC, so `check` runs.
    sys.path.remove(str(folder))
    records(copy)
    for name in ("networks.py", "sizes.py"):
        assert (copy / "inputs/.code" / name).resolve() == copy / name


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("name: wide", "name: mlp", "needs `name: wide`"),
        ("networks.Wide", "netwerks.Wide", "no module for netwerks"),
        ("family: mlp", "family: [", "conf/model/wide.yaml"),
    ],
)
def test_a_wrong_own_model_is_named_before_any_work(folder, old, new, words):
    config = folder / "conf/model/wide.yaml"
    config.write_text(config.read_text().replace(old, new))
    with pytest.raises(InputError, match=words):
        records(folder)
