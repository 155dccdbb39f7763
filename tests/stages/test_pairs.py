import json

import h5py
import numpy as np
import pytest

from beamshare.errors import InputError
from beamshare.stages.generate import generate
from beamshare.studies.imperfect_csi.pairs import pairs
from beamshare.studies.imperfect_csi.trials import Trials
from beamshare.workspace.engine import Engine
from beamshare.workspace.folder import Workspace
from tests.channel.slots import slot_pairs
from tests.learning.margin.samples import some_pairs
from tests.workspaces import set_params, small_workspace


def paired_workspace(folder, changes=None, **arrays):
    """A small workspace after the pairs stage. Each array is saved as inputs/<name>.npy."""
    small_workspace(folder, changes)
    for name, values in arrays.items():
        (folder / "inputs" / name).parent.mkdir(exist_ok=True)
        np.save(folder / "inputs" / name, values)
    workspace = Workspace.open(folder)
    generate(workspace, Engine(1000))
    pairs(workspace)
    return workspace


def read(workspace, split):
    with h5py.File(workspace.pairs(split)) as file:
        return {name: file[name][:] for name in file} | json.loads(file.attrs["about"])


def test_simulated_pairs_are_the_channels_own_however_they_are_cut_or_thinned(tmp_path):
    workspace = paired_workspace(tmp_path)
    whole, content = read(workspace, "train"), workspace.pairs("train").read_bytes()
    with h5py.File(workspace.channels("train")) as file:
        assert np.allclose(np.abs(whole["actual"]), np.abs(file["channels"]))
    set_params(tmp_path, {"engine.chunk_samples": 7})
    pairs(Workspace.open(tmp_path))
    assert workspace.pairs("train").read_bytes() == content
    set_params(tmp_path, {"real_link.max_samples": 50})
    pairs(Workspace.open(tmp_path))
    assert np.array_equal(read(workspace, "train")["estimates"], whole["estimates"][::12])


def test_two_files_replace_them_at_their_own_size_and_noise(tmp_path):
    own = some_pairs(50, users=4)
    settings = {"path": "inputs/known.npy", "actual": "inputs/true.npy", "noise_power_dbw": -120}
    arrays = {"known": own.estimates * 1e-6, "true": own.actual * 1e-6}
    workspace = paired_workspace(tmp_path, {"estimate.pairs": settings}, **arrays)
    test = read(workspace, "test")
    assert np.allclose(test["estimates"], own.estimates[40:])
    assert np.allclose(test["actual"], own.actual[40:])
    assert (test["errors"], test["warnings"]) == (None, [])
    assert Trials(workspace).link.max_feed_power_w == pytest.approx(4 / 7 * 217.27 / 7)


def test_at_a_lag_each_drop_stays_on_one_side_of_every_split(tmp_path):
    turns = np.exp(0.01j * np.arange(6))[:, None, None]
    drops = {f"drops/{n}": first * turns for n, first in enumerate(some_pairs(11).actual)}
    settings = {"path": "inputs/drops", "lag": 2, "axes": "snk"}
    trials = Trials(paired_workspace(tmp_path, {"estimate.pairs": settings}, **drops))
    parts = [part.pairs for part in (trials.training, trials.calibration, trials.validation)]
    parts.append(trials.test.pairs)
    assert all(np.allclose(part.actual, part.estimates * np.exp(0.02j)) for part in parts)
    assert [len(part) for part in parts] == [4 * len(set(part.drops)) for part in parts]
    assert sum(map(len, parts)) == 44
    assert not trials.doubts


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize(
    "changes",
    [
        {"channel_file.path": "inputs/true.npy"},
        {"estimate.pairs": {"path": "inputs/known.npy", "actual": "inputs/true.npy"}},
    ],
)
def test_slots_in_one_file_are_found_and_kept_within_one_split(tmp_path, changes, shuffled):
    known, true, drops = slot_pairs([20] * 11, shuffled=shuffled)
    workspace = paired_workspace(tmp_path, changes, known=known, true=true)
    train, test = read(workspace, "train"), read(workspace, "test")
    written, labels = (np.concatenate([train[name], test[name]]) for name in ("actual", "drop"))
    rows = np.abs(np.abs(written[:, None, 0, 0]) - np.abs(true[:, 0, 0])).argmin(axis=1)
    assert sorted(rows) == [*range(220)]
    assert len(set(zip(labels, drops[rows], strict=True))) == len(set(labels)) == 11
    assert (np.diff(labels) >= 0).all()
    assert train["drop"][-1] < test["drop"][0]


def test_on_a_users_channels_with_no_pairs_it_says_that_the_errors_are_simulated(tmp_path, capsys):
    changes = {"channel_file.path": "inputs/own.npy"}
    workspace = paired_workspace(tmp_path, changes, own=some_pairs(30).actual)
    assert "are simulated on inputs/own.npy" in capsys.readouterr().err
    assert read(workspace, "test")["errors"]["floor_db"] == -15


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"path": "inputs/own.npy"}, "estimate.pairs: path needs either actual or lag"),
        ({"lag": 1}, "estimate.pairs: actual and lag need a path"),
        ({"path": "inputs/own.npy", "actual": "inputs/lost.npy"}, "lost.npy does not exist"),
        ({"path": "inputs/own.npy", "lag": 1, "axes": "snk"}, "2 pairs are too few"),
    ],
)
def test_wrong_pairs_are_named(tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        paired_workspace(tmp_path, {"estimate.pairs": settings}, own=some_pairs(3).actual)
