"""A program written for release 0.3 runs, and gives what it gave then.

v3/written.tar.xz holds what v3/program.py wrote under that release, and each command's flags. Never
write it again. A later release may add fields, put a plan's slots in another order, count waits
otherwise, and make `priced` better.
"""

import csv
import json
import re
import runpy
from contextlib import chdir, suppress
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import beamshare
from beamshare.cli.main import main
from tests.stored.folders import unpack

BY_SLOT = {"longest_wait", "users", "power_w", "slot_rate_mbps", "modcod", "weights"}


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """What the program wrote then, and what it writes now."""
    with chdir(now := tmp_path_factory.mktemp("now")):
        runpy.run_path(Path(__file__).with_name("v3") / "program.py", run_name="__main__")
    return unpack("v3", tmp_path_factory.mktemp("then"), "written"), now


@pytest.fixture(scope="module")
def results(folders):
    return [json.loads((folder / "results.json").read_text()) for folder in folders]


def assert_same(now, then, name):
    assert np.shape(now) == np.shape(then), name
    if np.asarray(then).dtype.kind in "fc":
        np.testing.assert_allclose(now, then, rtol=1e-4, atol=1e-6, err_msg=name)
    else:
        np.testing.assert_array_equal(now, then, err_msg=name)


def test_every_result_keeps_its_shape_and_kind(results):
    then, now = results
    for call, fields in then.items():
        for name, value in fields.items():
            old, new = np.asarray(value), np.asarray(now[call][name])
            assert (new.shape, new.dtype.kind) == (old.shape, old.dtype.kind), f"{call}: {name}"


def test_channels_estimators_allocations_and_baselines_give_what_they_did(results):
    then, now = results
    for call, fields in then.items():
        for name in () if call.startswith("priced") else fields.keys() - BY_SLOT:
            assert_same(now[call][name], fields[name], f"{call}: {name}")


@pytest.mark.parametrize("call", ["priced", "priced, real link"])
def test_priced_is_no_worse(results, call):
    then, now = (found[call] for found in results)
    priority = 1 + np.arange(24) % 2
    old, new = (priority @ plan["satisfied"] for plan in (then, now))
    assert new >= old
    assert new > old or sum(now["carried_mbps"]) >= 0.995 * sum(then["carried_mbps"])


def read_table(path):
    """Each field by name, as the user's own tools would read it."""
    if path.suffix == ".json":
        return json.loads(path.read_text(encoding="utf-8"))
    if path.suffix == ".npz":
        with np.load(path) as file:
            return {name: file[name] for name in file}
    if path.suffix == ".mat":
        fields = loadmat(path, simplify_cells=True)
        return {name: _plain(value) for name, value in fields.items() if name[0] != "_"}
    with path.open(encoding="utf-8-sig", newline="") as file:
        columns = {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}
    for name, cells in columns.items():
        with suppress(ValueError):
            columns[name] = np.array(cells, float)
    return columns


def _plain(value):
    """A cell array as texts. SciPy reads an empty one as an empty array."""
    is_cells = isinstance(value, np.ndarray) and value.dtype == object
    return [cell if len(cell) else "" for cell in value] if is_cells else value


@pytest.mark.parametrize("name", ["plan.csv", "plan.json", "plan.npz", "plan.mat", "replayed.csv"])
def test_a_plan_keeps_its_fields_and_values(folders, name):
    then, now = (read_table(folder / name) for folder in folders)
    assert then.keys() <= now.keys()
    for field in then.keys() - {"longest_wait", "units"}:
        assert_same(now[field], then[field], field)


@pytest.mark.parametrize("name", ["slots.csv", "slots.json", "slots.npz", "slots.mat"])
def test_the_slots_keep_their_fields_and_turns(folders, name):
    then, now = (read_table(folder / name) for folder in folders)
    assert {field: np.shape(now[field]) for field in then} == {
        field: np.shape(value) for field, value in then.items()
    }
    for field in ("period", "user", "name", "power_w", "rate_mbps", "modcod"):
        assert_same(np.sort(now[field]), np.sort(then[field]), field)
    assert _groups(now) == _groups(then)


def _groups(table):
    """Who shares a slot, whatever the order of the slots."""
    groups = {}
    for period, slot, user in zip(table["period"], table["slot"], table["user"], strict=True):
        groups.setdefault((period, slot), []).append(user)
    return sorted(groups.values())


@pytest.mark.parametrize("name", ["plan.csv", "slots.csv", "replayed.csv"])
def test_columns_keep_their_places(folders, name):
    then, now = ([*read_table(folder / name)] for folder in folders)
    assert then.pop() == "format_version"  # It may stay last.
    assert now[: len(then)] == then


def test_stored_estimators_restore_what_they_did(folders, results):
    with np.load(folders[0] / "crowd.npz") as file:
        estimates = file["known"]
    then, now = (beamshare.load_model(folder / "fitted.npz")(estimates) for folder in folders)
    assert_same(now, then, "fitted by the command")
    restored = beamshare.load_model(folders[0] / "saved.npz")(estimates)
    assert_same(restored, results[0]["estimator"]["restored"], "saved")


def test_every_command_keeps_its_flags(folders, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "500")
    for command, flags in json.loads((folders[0] / "flags.json").read_text()).items():
        with suppress(SystemExit):
            main([command, "--help"])
        assert set(flags) <= set(re.findall(r"--[a-z-]+", capsys.readouterr().out)), command
