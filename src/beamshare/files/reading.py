"""What every reader of a user's file does first, and how it fails."""

import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from beamshare.errors import InputError, one_line
from beamshare.files.cells import printable


def first_bytes(path: Path, count: int = 128) -> bytes:
    """Return the start of a file, which must exist and hold something."""
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device"
            raise InputError(f"{path}: this is {kind}, not a file")
        with path.open("rb") as file:
            start = file.read(count)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if not start:
        raise InputError(f"{path}: the file is empty")
    return start


@contextmanager
def parsing(path: Path, kind: str) -> Iterator[None]:
    """Turn a parser's failure into an InputError.

    On a damaged file the libraries raise nearly any type, so none is singled out. Their
    warnings concern a file's age, styles and extensions, never its values.
    """
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it") from None
    except Exception as error:
        detail = printable(one_line(error)[:160]) or type(error).__name__
        raise InputError(f"{path}: the {kind} file is cut off or damaged ({detail})") from error
