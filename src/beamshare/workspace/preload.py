"""Import the large libraries once for a whole run, and start each stage as a fork that has them.

They take a stage ten seconds to load, and a run has dozens of stages. `preload` leaves a server
beside a command such as `dvc repro`. A stage's script hands it its arguments, folder, environment
and streams, passes on any signal, and ends as the fork did. Without a server that is ready and
matches it, the script does the work itself.
"""

import atexit
import gc
import json
import os
import re
import shutil
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from beamshare.workspace.script import ENVIRONMENT
from beamshare.workspace.signals import STOPPING

ADDRESS = "BEAMSHARE_PRELOADED"
"""The variable that holds the server's socket, in a folder that only its user can enter."""
LIBRARIES = (
    *("h5py", "numba", "scipy.linalg", "scipy.special", "hydra", "onnxruntime", "git"),
    *("mlflow.pyfunc", "alembic.command", "sqlalchemy.dialects.sqlite"),
    *(f"mlflow.store.{name}.sqlalchemy_workspace_store" for name in ("tracking", "model_registry")),
    *("pytorch_lightning", "onnx", "optuna", "sklearn.ensemble", "matplotlib.figure"),
)
_READ_ON_IMPORT = re.compile(r"PYTHON|NUMBA|OMP|MKL|OPENBLAS|CUDA|TORCH|MPL|MLFLOW|LD_")


def preload(command: list[str], run: Callable[[str, str], None]) -> None:
    """Become the command, with a server beside it if this is Linux, where forking is safe.

    Each of the server's forks calls `run` with a stage's name and script.
    """
    if shutil.which(command[0]) is None:
        sys.exit(f"error: {command[0]} was not found; beamshare's `train` extra brings DVC")
    if sys.platform != "linux":
        os.execvp(command[0], command)
    owner, folder = os.getpid(), Path(tempfile.mkdtemp(prefix="beamshare-"))
    if os.fork():
        os.execvpe(command[0], command, os.environ | {ADDRESS: str(folder / "socket")})
    succeeded = False

    @atexit.register  # First, so that it runs last. Taking the libraries apart would take a second.
    def leave() -> None:
        if succeeded:
            sys.stdout.flush()
            os._exit(0)

    run(*_become_stage(_serve(owner, folder)))
    succeeded = True


def hand_over(name: str, script: str) -> bool:
    """Have the server run this stage, and exit if the stage fails. False if it was not run."""
    # A script that has loaded more, or a Python with options, has state that a fork would lack.
    if ADDRESS not in os.environ or "numpy" in sys.modules or sys.orig_argv[1:] != sys.argv:
        return False
    request = {"stage": [name, script], "argv": sys.argv, "cwd": str(Path.cwd())}
    with socket.socket(socket.AF_UNIX) as server:
        try:
            server.connect(os.environ[ADDRESS])
            socket.send_fds(server, [b" "], [0, 1, 2])
            state = {"environ": dict(os.environ), "path": sys.path, "process": _process()}
            server.sendall(json.dumps(request | state).encode() + b"\n")
            if not server.recv(1):
                return False
        except OSError:
            return False

        def pass_on(number: int, frame: object) -> None:
            with suppress(OSError):
                server.send(bytes([number]))

        for number in (signal.Signals[word] for word in STOPPING):
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, pass_on)
        status = int(server.recv(16) or 1)
    if status:
        raise SystemExit(status)
    return True


def _process() -> list[Any]:
    """What a fork cannot take over from the script: its Python, and its process's limits."""
    status = Path("/proc/self/status").read_text()
    limits = re.findall(r"^(?:Umask|Cpus_allowed):.*", status, re.MULTILINE)
    return [sys.prefix, limits, Path("/proc/self/limits").read_text(), os.nice(0)]


def _matches(request: dict[str, Any], before: dict[str, str]) -> bool:
    """Whether a fork would work as the script does. `before`: the variables before the imports."""
    wanted = ENVIRONMENT | request["environ"]
    return request["process"] == _process() and all(
        wanted.get(name) in (before.get(name), os.environ.get(name))
        for name in filter(_READ_ON_IMPORT.match, wanted | before)
    )


def _serve(owner: int, folder: Path) -> dict[str, Any]:
    """Serve until the command has ended. Each stage's fork returns, with its request."""

    def follow_owner(number: int, frame: object) -> None:
        if os.getppid() != owner:
            shutil.rmtree(folder, ignore_errors=True)
            os._exit(0)

    signal.signal(signal.SIGALRM, follow_owner)
    signal.setitimer(signal.ITIMER_REAL, 0.2, 0.2)
    for word in STOPPING:  # Those to the whole group reach the stage, which acts on them.
        if signal.getsignal(signal.Signals[word]) != signal.SIG_IGN:
            signal.signal(signal.Signals[word], lambda number, frame: None)
    os.environ.update(before := ENVIRONMENT | dict(os.environ))
    gc.disable()
    try:
        for library in LIBRARIES:
            with suppress(ImportError):  # A stage that needs it says so.
                import_module(library)
        import_module("sqlalchemy.orm").configure_mappers()  # MLflow's tables.
        listener = socket.create_server(str(folder / "socket"), family=socket.AF_UNIX)
    except Exception:  # Each stage then runs by itself.
        shutil.rmtree(folder)
        os._exit(0)
    gc.freeze()
    gc.enable()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while True:
        client, _ = listener.accept()
        with client:
            if os.fork() == 0:
                listener.close()
                return _fork_stage(client, before)


def _fork_stage(client: socket.socket, before: dict[str, str]) -> dict[str, Any]:
    """Return in a fork. This process stays to pass signals to it, and its status back."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    _, streams, _, _ = socket.recv_fds(client, 1, 3)
    with client.makefile("rb") as lines:
        request: dict[str, Any] = json.loads(lines.readline() or "{}")
    if not (request and _matches(request, before)):
        os._exit(0)
    client.send(b" ")
    if (stage := os.fork()) == 0:
        return request | {"streams": streams}

    def pass_on() -> None:
        with suppress(OSError):
            while number := client.recv(1):
                os.kill(stage, number[0])
        with suppress(ProcessLookupError):
            os.kill(stage, signal.SIGKILL)  # The script has ended, so it was killed.

    threading.Thread(target=pass_on, daemon=True).start()
    status = os.waitstatus_to_exitcode(os.waitpid(stage, 0)[1])
    with suppress(OSError):
        if status < 0:
            os.write(streams[2], f"error: killed by {signal.Signals(-status).name}\n".encode())
        client.send(b"%d" % (status if status >= 0 else 128 - status))
    os._exit(0)


def _become_stage(request: dict[str, Any]) -> list[str]:
    for number, stream in enumerate(request["streams"]):
        os.dup2(stream, number)
        os.close(stream)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    os.chdir(request["cwd"])
    os.environ.clear()
    os.environ.update(request["environ"])
    del os.environ[ADDRESS]  # What the stage starts, such as Lightning's devices, stays its own.
    sys.argv[:], sys.path[:] = request["argv"], request["path"]
    return list(request["stage"])
