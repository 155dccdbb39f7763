"""A stage that starts as a fork of the server behaves as one that starts by itself."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

from beamshare.tracking.processes import has_ended, process_tag
from beamshare.workspace.preload import ADDRESS
from tests.workspaces import REPOSITORY, environment, mlflow_runs, run, small_workspace

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks"),
    pytest.mark.xdist_group("preload"),
]
NETWORK = """
import os, sys
from torch import nn

def make(inputs, outputs, **others):
    print("made in", os.getpid(), sys.orig_argv[1], os.environ.get("WORD"), os.getcwd(), flush=True)
    return nn.Linear(inputs, outputs)
"""
TRAIN = "python pipeline/train.py model.network._target_=telling.make"


def wait_until(condition):
    deadline = time.monotonic() + 600
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture(scope="module")
def server():
    """The variable that leads to a server, which ends with its command and leaves nothing."""
    command = [sys.executable, "pipeline/preload.py", "sh", "-c", f"echo ${ADDRESS}; read line"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=REPOSITORY, **pipes) as owner:
        address = Path(owner.stdout.readline().strip())
        (serving,) = (process_tag(child.pid) for child in psutil.Process(owner.pid).children())
        wait_until(address.exists)
        assert address.parent.stat().st_mode & 0o077 == 0
        yield {ADDRESS: str(address)}
    wait_until(lambda: has_ended(serving))
    assert not address.parent.exists()


@pytest.fixture(scope="module")
def folder(tmp_path_factory, server):
    folder = small_workspace(tmp_path_factory.mktemp("preload"))
    (folder / "telling.py").write_text(NETWORK)
    run(folder, "dvc repro normalise", **server)
    return folder


def test_a_fork_has_the_scripts_folder_environment_streams_and_status(folder, server):
    printed = run(folder, f"{TRAIN} export=false 2>/dev/null", WORD="hello", **server)
    assert printed.split()[3:] == ["pipeline/preload.py", "hello", str(folder)]
    printed = run(folder, "python pipeline/label.py nowhere >/dev/null", status=2, **server)
    assert printed.startswith("error: there is no case 'nowhere'")


@pytest.mark.slow
def test_a_script_that_differs_from_the_server_runs_by_itself_to_the_same_model(folder, server):
    command = f"{TRAIN} reuse=false output=models/"
    assert "preload.py" in run(folder, f"{command}a", **server)
    assert "preload.py" not in run(folder, f"{command}b", NUMBA_NUM_THREADS="5", **server)
    assert len({(folder / f"models/{name}/model.onnx").read_bytes() for name in "ab"}) == 1


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_a_signal_to_the_script_ends_the_fork(folder, server, number):
    command = [*TRAIN.split(), "mlp.epochs=100000", f"mlp.seed={int(number)}"]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=folder, env=environment(**server), **options) as script:
        pid = int(script.stdout.readline().split()[2])
        fork = process_tag(pid)
        try:
            assert pid != script.pid
            script.send_signal(number)
            _, errors = script.communicate(timeout=120)
            wait_until(lambda: has_ended(fork))
        finally:
            if not has_ended(fork):
                os.kill(pid, signal.SIGKILL)
    if number == signal.SIGTERM:
        assert (script.returncode, "stopped by SIGTERM" in errors) == (128 + number, True)
        assert mlflow_runs(folder, process=fork)[0].info.status == "KILLED"
