import csv
import errno
import json
import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import beamshare
from beamshare.cli import request
from beamshare.cli.main import main
from beamshare.files.datasets import write_dataset
from beamshare.learning import loading
from beamshare.solvers.solution import Solution
from tests.cli.outputs import BATCH, saved
from tests.files.channel_files import BATCH_WRITERS, WRITERS, random_channels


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
    [(np.nan, "NaN"), (np.inf, "infinite"), (BATCH[3, :, 0], "singular")],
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
        (". --demand 5", "a folder of .csv, .npy, .npz files"),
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
        ("h.npy --demand 5 --samples 3:9", "it has samples 0:5, not 3:9"),
        ("h.npy --demand 5 --samples 3", "not a range"),
        ("*.mat --demand 5", "no file matches"),
        ("h.npy --demand 5 --out out.txt", "must end in .json"),
        ("h.npy --demand 5 --out none/out.json", "the folder none does not exist"),
        ("h.npy --samples :2 --demand two.csv --out ./two.csv", "this is an input"),
        ("h.npy --demand 5 --out link.npz", "this is an input"),
    ],
)
def test_a_bad_command_gives_one_line(refusal, line, cause):
    Path("two.csv").write_text("5,6,7\n5,6,7\n")
    Path("link.npz").symlink_to("h.npy")
    assert cause in refusal(line)


def test_too_many_results_are_refused(refusal, monkeypatch):
    monkeypatch.setattr(request, "MAX_RESULTS", 14)
    assert "limit of 14 results" in refusal("h.npy --demand 5")


def test_a_full_disk_keeps_the_old_output(refusal, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    Path("out.csv").write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    assert "out.csv: nothing was written: No space" in refusal("h.npy --demand 5 --out out.csv")


class EqualMlp:
    kind = "mlp"

    def __init__(self, **more):
        self.trained_with = {"precoder": "zf", "max_power_w": 30.0, "bandwidth_mhz": 125.0, **more}

    def solve(self, problem):
        if problem.link.max_power_w != 30:
            warnings.warn("trained for 30 W", beamshare.ConditionsWarning, stacklevel=1)
        shape = problem.demand_mbps.shape
        power_w = np.full(shape, problem.link.max_power_w / 3)
        return Solution(power_w, np.zeros(shape, bool), np.zeros(shape[0], bool))


def test_an_mlp_brings_its_conditions_and_warns_once_outside_them(run, monkeypatch):
    guards = []
    monkeypatch.setattr(loading, "load_model", lambda _, guard: guards.append(guard) or EqualMlp())
    done = run("h.npy --demand 5 --model m.onnx")
    assert "mlp_guarded, precoder zf, 30 W, 125 MHz" in done.out
    assert done.err == ""
    done = run("h.npy --demand 5 --model m.onnx --no-guard --max-power-w 60")
    assert "mlp, precoder zf, 60 W, 125 MHz" in done.out
    assert done.err == "beamshare: warning: trained for 30 W\n"
    assert guards == [True, False]


def test_a_model_brings_its_noise_except_to_the_pipelines_own_dataset(run, monkeypatch):
    monkeypatch.setattr(loading, "load_model", lambda _, guard: EqualMlp(noise_power_w=1e-12))
    np.save("raw.npy", BATCH * 1e-6)
    write_dataset(Path("test.h5"), "channels", 5, [{"channels": BATCH}], {})
    expected = beamshare.allocate(BATCH, 5, "equal", "zf", 30, 125).rate_mbps
    for name in ("raw.npy", "test.h5"):
        assert run(f"{name} --demand 5 --model m.onnx --out out.json").err == ""
        np.testing.assert_allclose(saved()["rate_mbps"], expected, rtol=1e-9)


def test_blocked_users_get_nothing_and_one_warning_counts_them(run):
    channels = BATCH.copy()
    channels[1, :, 2] = channels[4, :, 0] = 0
    np.save("blocked.npy", channels)
    done = run("blocked.npy --demand 500 --samples 1: --out out.json")
    assert done.err.count("\n") == 1
    assert "2 users have an all-zero channel" in done.err
    assert "user 2 (counting from 0) of sample 1" in done.err
    assert np.argwhere(np.logical_not(saved()["satisfied"])).tolist() == [[0, 2], [3, 0]]
    alone = beamshare.allocate(BATCH[1, :, :2], 500).power_w
    np.testing.assert_allclose(saved()["power_w"][0], [*alone, 0], rtol=1e-9)


def test_the_default_budget_is_pointed_out_for_other_than_seven_users(run):
    np.save("seven.npy", random_channels(8, 7))
    assert (
        "meant for 7 users; the same power a user is --max-power-w 93.1"
        in run("h.npy --demand 5").out
    )
    for line in ("h.npy --max-power-w 217.27", "seven.npy"):
        assert "meant for" not in run(f"{line} --demand 5").out


def test_a_models_budget_is_pointed_out_for_another_number_of_users(run, monkeypatch):
    model = EqualMlp()
    model.kind, model.trained_budget = "graph", (30.0, 6)
    monkeypatch.setattr(loading, "load_model", lambda *_: model)
    assert run("h.npy --demand 5 --model m.onnx").err.endswith("is --max-power-w 15\n")
    assert run("h.npy --demand 5 --model m.onnx --max-power-w 30").err == ""


@pytest.mark.parametrize(("command", "more"), [("allocate", ""), ("calibrate", "--lag 1")])
def test_another_bandwidth_names_the_matching_noise(run, command, more):
    line = f"h.npy --demand 5 --bandwidth-mhz 250 {more}"
    assert run(line, command).err.count("500 MHz, give --noise-power-w 0.5,") == 1
    assert "bandwidth" not in run(f"{line} --noise-power-w 1", command).err


def test_a_range_of_samples_keeps_its_numbers_and_its_demands(run):
    demands = np.arange(1500.0, 3000, 100).reshape(5, 3)
    np.savetxt("d.csv", demands, delimiter=",")
    assert run("h.npy --demand d.csv --samples 2:4 --out out.json").status == 0
    assert saved()["sample"] == [2, 3]
    expected = beamshare.allocate(BATCH[2:4], demands[2:4]).power_w
    np.testing.assert_allclose(saved()["power_w"], expected, rtol=1e-9)


@pytest.mark.parametrize("files", ["drops", "drops/*.npy", "drops/10.npy drops/9.npy"])
def test_several_files_are_one_set(run, files):
    Path("drops").mkdir()
    np.save("drops/9.npy", BATCH[:3])
    np.save("drops/10.npy", BATCH[3:])
    assert run(f"{files} --axes snk --demand 2000 --out out.json").err == ""
    np.testing.assert_allclose(saved()["power_w"], beamshare.allocate(BATCH, 2000).power_w)
    assert saved()["drop"] == [0, 0, 0, 1, 1]


@pytest.mark.parametrize("command", ["allocate", "calibrate"])
def test_the_examples_in_the_help_parse(run, capsys, command):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    examples = capsys.readouterr().out.split("examples:")[1].split("\n\n")[0].strip().splitlines()
    assert len(examples) >= 3
    for example in examples:
        assert (
            "no such file" in run(example.strip().removeprefix(f"beamshare {command}"), command).err
        )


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
