"""Outputs that appear whole or not at all."""

import os
import shutil
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from beamshare.errors import InputError

_STOPPING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def write_outputs(writers: Mapping[Path, Callable[[Path], object]]) -> None:
    """Replace all of a run's outputs, or leave all as they were and name the one that failed.

    Each output's function writes it under a temporary name with the same suffix.
    """
    drafts = {}
    with ExitStack() as folders, ExitStack() as undo:
        try:
            for path, write in writers.items():
                draft = drafts[path] = folders.enter_context(_draft(path))
                write(draft)
                _flush(draft)
            for path, draft in drafts.items():
                undo.callback(_put_back, path, draft, _kept(path, draft))
                draft.replace(path)
        except OSError as error:
            raise InputError(f"{path}: nothing was written: {error.strerror or error}") from None
        undo.pop_all()


def try_writing(path: Path) -> None:
    """Raise the OSError that making a file beside `path` would. Permissions do not tell all."""
    with _draft(path) as draft:
        draft.touch()


@contextmanager
def atomic_file(path: Path) -> Iterator[Path]:
    """Yield a temporary name, with the same suffix, that replaces `path` if the block succeeds."""
    with _draft(path) as draft:
        yield draft
        _flush(draft)
        draft.replace(path)


@contextmanager
def atomic_folder(path: Path) -> Iterator[Path]:
    """Yield an empty folder that replaces the folder `path` if the block succeeds."""
    with _draft(path) as draft:
        draft.mkdir()
        yield draft
        for file in draft.rglob("*"):
            if file.is_file():
                _flush(file)
        if path.exists():
            path.rename(draft.with_name(f"{draft.name}.old"))
        draft.rename(path)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_file(path) as draft:
        draft.write_text(text, encoding="utf-8")


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    """Yield a name in a hidden folder beside `path`, first clearing what a killed writer left."""
    folder = path.with_name(f".{path.name}.partial")
    shutil.rmtree(folder, ignore_errors=True)
    own_folder = folder / str(os.getpid())
    with _unwinding_on_signals():
        try:
            own_folder.mkdir(parents=True)
            yield own_folder / path.name
        except OSError as error:
            if error.filename is None or str(error.filename).startswith(str(folder)):
                error.filename = str(path)
            raise
        finally:
            shutil.rmtree(own_folder, ignore_errors=True)
            with suppress(OSError):  # Another writer may be in it.
                folder.rmdir()


@contextmanager
def _unwinding_on_signals() -> Iterator[None]:
    """Let a signal that would end the process at once end it after the block has cleaned up."""
    came: list[int] = []

    def unwind(number: int, frame: object) -> None:
        came.append(number)
        if len(came) == 1:  # `timeout` and batch systems send it twice.
            raise SystemExit(128 + number)

    in_main = threading.current_thread() is threading.main_thread()
    fatal = [one for one in _STOPPING if in_main and signal.getsignal(one) == signal.SIG_DFL]
    for number in fatal:
        signal.signal(number, unwind)
    try:
        yield
    finally:
        for number in fatal:
            signal.signal(number, signal.SIG_DFL)
        if came:
            signal.raise_signal(came[0])


def _kept(path: Path, draft: Path) -> Path | None:
    """Give what is at `path`, if anything, a second name beside its draft."""
    if not os.path.lexists(path):
        return None
    earlier = draft.with_name(f"{draft.name}.old")
    try:
        os.link(path, earlier, follow_symlinks=False)
    except (OSError, NotImplementedError):  # The file system has no links.
        shutil.copy2(path, earlier, follow_symlinks=False)
    return earlier


def _put_back(path: Path, draft: Path, earlier: Path | None) -> None:
    if draft.exists():  # It replaced nothing.
        return
    if earlier:
        earlier.replace(path)
    else:
        path.unlink()


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())
