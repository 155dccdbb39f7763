"""A command's outputs appear together and whole, or not at all."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

ALL = "one.npy --demand 5 --slots 20 --no-baselines --out a.csv --slots-out b.csv --report c.html"
STOPPED = """
import os, signal, sys
from beamshare.cli.main import main

call, real = sys.argv[1], getattr(os, sys.argv[1])

def stopped(*arguments):
    real(*arguments)
    os.kill(os.getpid(), int(sys.argv[2]))

signal.signal(signal.SIGHUP, signal.SIG_DFL)  # The tests may run under nohup.
setattr(os, call, stopped)
sys.exit(main(sys.argv[3:]))
"""


def fail(monkeypatch, call, at):
    """Make one call of a function of `os` fail."""
    real, calls = getattr(os, call), []

    def failing(*arguments, **keywords):
        calls.append(arguments)
        if at in (None, len(calls)):
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        return real(*arguments, **keywords)

    monkeypatch.setattr(os, call, failing)


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("call", ["fsync", "replace"])
@pytest.mark.parametrize(("at", "name"), [(1, "a.csv"), (2, "b.csv"), (3, "c.html")])
def test_a_failure_replaces_no_output_and_is_named(refusal, monkeypatch, links, call, at, name):
    for earlier in ("a.csv", "c.html"):
        Path(earlier).write_text("earlier")
    fail(monkeypatch, call, at)
    if not links:
        fail(monkeypatch, "link", None)
    assert f"{name}: nothing was written" in refusal(ALL, "schedule")


@pytest.mark.parametrize(
    ("command", "line", "suffix"),
    [
        ("schedule", "one.npy --demand 5 --margin-db 1,2 --report", "html"),
        ("allocate", "one.npy --demand 5 --out", "csv"),
        ("fit", "h.npy --actual h.npy --out", "npz"),
    ],
)
@pytest.mark.parametrize("length", [248, 300])
def test_an_unwritable_output_is_named_before_the_work(refusal, command, line, suffix, length):
    """Even root cannot write these. The margins would be refused when the planning starts."""
    name = f"{'n' * length}.{suffix}"
    assert f"error: {name}: it cannot be written" in refusal(f"{line} {name}", command)


def test_an_example_that_cannot_be_written_is_named(run, monkeypatch):
    fail(monkeypatch, "fsync", 1)
    assert f"error: {Path('examples', 'terminals.csv')}: " in run("", "examples").err


@pytest.mark.parametrize(
    ("call", "number", "line"),
    [
        ("fsync", signal.SIGTERM, "examples ."),
        ("fsync", signal.SIGHUP, "allocate one.npy --demand 5 --out a.csv"),
        ("replace", signal.SIGTERM, f"schedule {ALL}"),
    ],
)
def test_a_signal_leaves_no_partial_file(run, call, number, line):
    Path("a.csv").write_text("earlier")
    before = set(Path().iterdir())
    command = [sys.executable, "-c", STOPPED, call, str(number.value), *line.split()]
    assert subprocess.run(command, check=False).returncode == -number
    assert (set(Path().iterdir()), Path("a.csv").read_text()) == (before, "earlier")
