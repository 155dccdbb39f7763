"""The start and the end of every pipeline script: its environment, and its one-line errors."""

import argparse
import atexit
import errno
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from beamshare.errors import InputError, ServiceError
from beamshare.extras import require_training
from beamshare.workspace.credentials import redact
from beamshare.workspace.signals import failing_on_signals, received_signal

ENVIRONMENT = {
    # Nothing calls home.
    "DVC_NO_ANALYTICS": "1",
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "ORT_DISABLE_TELEMETRY": "1",
    # Logs are quiet, and a tracking server that is down is noticed in seconds.
    "MLFLOW_LOGGING_LEVEL": "ERROR",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "30",
    # Hydra leaves errors to `stage`.
    "HYDRA_FULL_ERROR": "1",
}
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def stage(script: str) -> Iterator[Path]:
    """Yield the folder that holds a script's pipeline, and report failures plainly.

    Import the stage's code inside the block: libraries read the environment when they load.
    """
    for name, value in ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    collect_seldom()
    with failing_on_signals(), plain_errors():
        require_training("the pipeline")
        yield Path(script).resolve().parents[1]


def collect_seldom() -> None:
    """Libraries make millions of lasting objects, which Python would search for seconds."""
    gc.set_threshold(200_000, 50, 1000)
    atexit.register(gc.freeze)


def case_argument(description: str | None, arguments: list[str] | None = None) -> str:
    """Read the command line of a script that works on one case."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("case", help="a name under `cases` in params.yaml")
    return str(parser.parse_args(arguments).case)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Exit with one line: status 2 for bad input, 1 for a full disk or an unusable service."""
    try:
        yield
    except Exception as error:
        if received_signal():  # The error is only how a library took the interrupt.
            raise
        causes = list(_causes(error))
        if any(map(_is_full_disk, causes)):
            message, status = "the disk is full; earlier outputs are kept, so run again", 1
        elif known := [cause for cause in causes if isinstance(cause, InputError | ServiceError)]:
            message, status = str(known[0]), 2 if isinstance(known[0], InputError) else 1
        else:
            raise
        print(f"error: {redact(message)}", file=sys.stderr)
        raise SystemExit(status) from None


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def _is_full_disk(error: BaseException) -> bool:
    if isinstance(error, OSError) and error.errno in NO_ROOM:
        return True
    # SQLite, HDF5 and worker processes pass on only the words.
    return any(words in str(error) for words in ("disk is full", "No space left on device"))
