import signal
import subprocess
import sys

import psutil
import pytest

from beamshare.workspace.script import stage
from beamshare.workspace.signals import uninterrupted
from tests.workspaces import REPOSITORY, run

STAGE = """
import os, signal, subprocess, sys, time
from beamshare.errors import InputError
from beamshare.workspace.script import stage

with stage("pipeline/stage.py"):
    print(subprocess.Popen(["sleep", "60"], stdout=subprocess.DEVNULL).pid, flush=True)
    try:
        for _ in range(2):
            os.kill(os.getpid(), signal.{name})
        time.sleep(60)
    except KeyboardInterrupt:
        os.kill(os.getpid(), signal.{name})  # A repeat must not cut the cleaning up short.
        print("cleaned up")
        {reaction}
"""


@pytest.mark.parametrize(
    ("name", "reaction"),
    [
        ("SIGTERM", "raise SystemExit"),  # As Lightning does.
        ("SIGINT", "raise"),
        ("SIGHUP", "pass"),
        ("SIGUSR1", "raise InputError('a wrong cause')"),
    ],
)
def test_a_signal_fails_the_stage_and_ends_its_workers(name, reaction):
    number = getattr(signal, name)
    done = subprocess.run(
        [sys.executable, "-c", STAGE.format(name=name, reaction=reaction)],
        capture_output=True,
        text=True,
        timeout=30,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    )
    assert done.returncode == 128 + number
    assert done.stderr == f"error: stopped by {name}; run again to go on\n"
    worker, last_line = done.stdout.splitlines()
    assert last_line == "cleaned up"
    assert not psutil.pid_exists(int(worker))


def test_a_signal_waits_for_a_block_that_must_not_be_cut():
    steps = []
    earlier = signal.signal(signal.SIGUSR1, lambda *_: steps.append("signal"))
    try:
        with uninterrupted():
            signal.raise_signal(signal.SIGUSR1)
            steps.append("write")
    finally:
        signal.signal(signal.SIGUSR1, earlier)
    assert steps == ["write", "signal"]


def test_a_signal_that_nohup_ignores_stays_ignored():
    earlier = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        with stage(__file__):
            assert signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
    finally:
        signal.signal(signal.SIGHUP, earlier)


def test_a_stage_refuses_python_3_14(monkeypatch, capsys):
    monkeypatch.setattr(sys, "version_info", (3, 14, 0))
    with pytest.raises(SystemExit, match="2"), stage(__file__):
        pass
    (line,) = capsys.readouterr().err.splitlines()
    assert "needs Python 3.11 to 3.13" in line


def test_make_refuses_python_3_14_before_installing(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys; sys.version_info = (3, 14, 0)")
    run(REPOSITORY, f"cp Makefile *.mk '{tmp_path}'")
    printed = run(tmp_path, "make run", status=2, PYTHONPATH=str(tmp_path))
    assert "needs Python 3.11 to 3.13" in printed.splitlines()[0]
    assert not (tmp_path / ".venv").exists()
