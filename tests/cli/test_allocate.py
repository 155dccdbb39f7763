import csv
import errno
import json
import os
import subprocess
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.io import loadmat

import beamshare
from beamshare.cli import allocate as command
from beamshare.cli.main import main
from beamshare.files import results
from beamshare.learning import runtime
from beamshare.solvers.solution import Solution
from tests.files.channel_files import BATCH_WRITERS, WRITERS, random_channels

BATCH = random_channels(5, 4, 3)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run `beamshare allocate` beside h.npy and one.npy, with two samples a chunk."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(command, "CHUNK_ENTRIES", 24)
    monkeypatch.setattr(results, "_BLOCK_SAMPLES", 2)
    np.save("h.npy", BATCH)
    np.save("one.npy", BATCH[0])

    def run(line):
        status = main(["allocate", *line.split()])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run


@pytest.fixture
def refusal(run):
    """Run a bad command, check that it leaves only one line, and return the line."""

    def refusal(line):
        before = {path: path.read_bytes() for path in Path().iterdir()}
        done = run(line)
        assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
        assert {path: path.read_bytes() for path in Path().iterdir()} == before
        return done.err

    return refusal


def saved(name="out.json"):
    return json.loads(Path(name).read_text())


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_librarys_allocation(run, name):
    channels = BATCH if name in BATCH_WRITERS else BATCH[0]
    WRITERS[name](Path(name), channels)
    assert run(f"{name} --demand 2000 --out out.json").err == ""
    expected = beamshare.allocate(channels, 2000)
    for key in ("power_w", "rate_mbps", "satisfied"):
        np.testing.assert_allclose(saved()[key], getattr(expected, key), rtol=1e-9, strict=True)


def test_every_output_holds_the_same_result(run):
    demands = np.arange(1500.0, 3000, 100).reshape(5, 3)
    np.savetxt("d.csv", demands, delimiter=",", header="A,B,C", comments="")
    for suffix in ("json", "csv", "npz", "MAT"):
        assert run(f"h.npy --demand d.csv --out out.{suffix}").status == 0
    text, archive, matlab = saved(), np.load("out.npz"), loadmat("out.MAT", simplify_cells=True)
    table = np.genfromtxt("out.csv", delimiter=",", names=True, dtype=None).reshape(5, 3)
    expected = vars(beamshare.allocate(BATCH, demands)) | {"demand_mbps": demands}
    for key in ("demand_mbps", "power_w", "rate_mbps", "satisfied", "admitted"):
        for values in (text[key], archive[key], matlab[key].T, table[key]):
            np.testing.assert_allclose(np.array(values, float), expected[key], rtol=1e-9)
    for stored in (text, archive, matlab):
        assert (stored["format_version"], list(stored["names"])) == (1, ["A", "B", "C"])
    assert text["units"] == matlab["units"] == json.loads(archive["units"].item())
    assert table[["sample", "user", "name", "format_version"]][4, 2].item() == (4, 2, "C", 1)


def test_link_flags_reach_the_solver(run):
    np.save("raw.npy", BATCH * 1e-6)
    flags = "raw.npy --demand 500 --method equal --precoder ZF --bandwidth-mhz 250 --out out.json"
    expected = beamshare.allocate(BATCH, 500, "equal", "zf", 100, 250).rate_mbps
    for link in (
        "--max-power-w 100 --noise-power-w 1e-12",
        "--max-power-dbw 20 --noise-power-dbw -120",
    ):
        assert run(f"{flags} {link}").err == ""
        np.testing.assert_allclose(saved()["rate_mbps"], expected, rtol=1e-9)
    assert "warning: raw.npy: the typical SNR is -1" in run(flags).err


def test_the_table_shows_how_the_file_was_read_and_each_user(run):
    out = run("one.npy --demand 500 --axes nk").out
    expected = beamshare.allocate(BATCH[0], 500)
    assert "one.npy: NumPy, complex, 4 beams x 3 users" in out
    row = ["2", "500.00", f"{expected.power_w[2]:.3f}", f"{expected.rate_mbps[2]:.2f}", "yes"]
    assert row in [line.split() for line in out.splitlines()]
    assert "3 of 3 users satisfied" in out


def test_many_samples_are_summarised(run):
    out = run("h.npy --demand 2000").out
    expected = beamshare.allocate(BATCH, 2000)
    assert "Means over 5 samples" in out
    assert f"{100 * expected.satisfied.mean():.2f} % of users satisfied" in out
    assert f"mean sum rate {expected.rate_mbps.sum(axis=1).mean():.2f} Mbps" in out


def test_names_stay_text(run):
    Path("d.csv").write_text("=1+1,100\n[bold]Zoë:smile:,200\n\x1b[2Jx,300\n", encoding="utf-8")
    out = run("one.npy --demand d.csv --out out.csv").out
    assert all(name in out for name in ("=1+1", "[bold]Zoë:smile:", r"\x1b[2Jx"))
    with Path("out.csv").open(encoding="utf-8-sig") as file:
        assert [row["name"] for row in csv.DictReader(file)][:2] == ["'=1+1", "[bold]Zoë:smile:"]


@pytest.mark.parametrize(
    ("column", "cause"),
    [(np.nan, "NaN"), (np.inf, "infinite"), (0, "all zero"), (BATCH[3, :, 0], "singular")],
)
def test_a_bad_sample_is_named_and_the_old_output_kept(refusal, column, cause):
    channels = BATCH.copy()
    channels[3, :, 1] = column
    BATCH_WRITERS["v73.mat"](Path("bad.mat"), channels)
    Path("out.json").write_text("earlier")
    line = refusal("bad.mat --demand 500 --precoder zf --out out.json")
    assert "bad.mat: sample 3: " in line
    assert cause in line


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("h.npy", "required: --demand"),
        ("none.npy --demand 5", "none.npy: no such file"),
        (". --demand 5", "a folder"),
        ("h.npy --demand -5", "not negative"),
        ("h.npy --demand nan", "finite"),
        ("h.npy --demand 5,5", "a file, or one number"),
        ("h.npy --demand two.csv", "two.csv: it has demands for 2 samples, but h.npy has 5"),
        ("h.npy --demand 5 --sheet May", "--sheet needs a file"),
        ("h.npy --demand 5 --axes xyz", "for example nks"),
        ("h.npy --demand 5 --axes nk", "has 3 axes"),
        ("h.npy --demand 5 --method best", "optimal"),
        ("h.npy --demand 5 --max-power-w 0", "--max-power-w: 0 must be"),
        ("h.npy --demand 5 --max-power-dbw 1e9", "--max-power-dbw"),
        ("h.npy --demand 5 --max-power-w 1 --max-power-dbw 0", "not allowed with"),
        ("h.npy --demand 5 --work-limit 0", "work_limit"),
        ("h.npy --demand 5 --no-guard", "--no-guard is for an MLP"),
        ("h.npy --demand 5 --model none.onnx", "none.onnx"),
        ("h.npy --demand 5 --out out.txt", "must end in .json"),
        ("h.npy --demand 5 --out none/out.json", "the folder none does not exist"),
        ("h.npy --demand two.csv --out ./two.csv", "this is an input"),
        ("h.npy --demand 5 --out link.npz", "this is an input"),
    ],
)
def test_a_bad_command_gives_one_line(refusal, line, cause):
    Path("two.csv").write_text("5,6,7\n5,6,7\n")
    Path("link.npz").symlink_to("h.npy")
    assert cause in refusal(line)


def test_too_many_results_are_refused(refusal, monkeypatch):
    monkeypatch.setattr(command, "MAX_RESULTS", 14)
    assert "limit of 14 results" in refusal("h.npy --demand 5")


def test_a_full_disk_keeps_the_old_output(refusal, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    Path("out.csv").write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    assert "out.csv: nothing was written: No space" in refusal("h.npy --demand 5 --out out.csv")


class EqualMlp:
    kind = "mlp"
    conditions = SimpleNamespace(precoder="zf", max_power_w=30.0, bandwidth_mhz=125.0)

    def solve(self, problem):
        if problem.link.max_power_w != 30:
            warnings.warn("trained for 30 W", beamshare.ConditionsWarning, stacklevel=1)
        shape = problem.demand_mbps.shape
        power_w = np.full(shape, problem.link.max_power_w / 3)
        return Solution(power_w, np.zeros(shape, bool), np.zeros(shape[0], bool))


def test_an_mlp_brings_its_conditions_and_warns_once_outside_them(run, monkeypatch):
    guards = []
    monkeypatch.setattr(runtime, "load_model", lambda _, guard: guards.append(guard) or EqualMlp())
    done = run("h.npy --demand 5 --model m.onnx")
    assert "mlp_guarded, precoder zf, 30 W, 125 MHz" in done.out
    assert done.err == ""
    done = run("h.npy --demand 5 --model m.onnx --no-guard --max-power-w 60")
    assert "mlp, precoder zf, 60 W, 125 MHz" in done.out
    assert done.err == "beamshare: warning: trained for 30 W\n"
    assert guards == [True, False]


def test_the_examples_in_the_help_parse(run, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["allocate", "--help"])
    examples = capsys.readouterr().out.split("examples:")[1].split("\n\n")[0].strip().splitlines()
    assert len(examples) >= 3
    for example in examples:
        assert "no such file" in run(example.strip().removeprefix("beamshare allocate")).err


def test_the_module_runs_without_the_other_formats_libraries(run):
    def python(*arguments):
        environment = os.environ | {"PYTHONIOENCODING": "ascii"}
        return subprocess.run(
            [sys.executable, *arguments], capture_output=True, text=True, env=environment
        )

    version = python("-m", "beamshare", "--version")
    assert version.stdout == f"beamshare {beamshare.__version__}\n"
    Path("d.csv").write_text("Zoë,100\nB,200\nC,300\n", encoding="utf-8")
    done = python("-Ximporttime", "-m", "beamshare", "allocate", "one.npy", "--demand", "d.csv")
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, r"Zo\xeb" in done.stdout, "numpy" in imported) == (0, True, True)
    assert not imported & {"h5py", "openpyxl", "scipy.io", "onnxruntime", "torch"}
