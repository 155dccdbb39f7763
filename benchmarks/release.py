"""An earlier release from git's history, to be timed in the same run as today's code."""

import io
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_SERVER = """
import pickle, sys, beamshare
while sys.stdin.buffer.peek():
    print(beamshare.schedule(**pickle.load(sys.stdin.buffer)).satisfied.mean(), flush=True)
"""


@contextmanager
def released_schedule(commit: str) -> Iterator[Callable[[dict[str, Any]], float] | None]:
    """Yield that commit's `schedule`, which returns the share satisfied; None if git lacks it."""
    command = ["git", "-C", str(Path(__file__).parents[1]), "archive", commit, "src"]
    if (archive := subprocess.run(command, capture_output=True)).returncode:
        yield None
        return
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        environment = os.environ | {"PYTHONPATH": f"{folder}/src", "OPENBLAS_NUM_THREADS": "1"}
        pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen([sys.executable, "-c", _SERVER], env=environment, **pipes) as server:

            def schedule(case: dict[str, Any]) -> float:
                assert server.stdin and server.stdout
                pickle.dump(case, server.stdin)
                server.stdin.flush()
                return float(server.stdout.readline())

            yield schedule
