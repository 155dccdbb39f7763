"""Outputs that appear whole or not at all."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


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
    own_folder.mkdir(parents=True)
    try:
        yield own_folder / path.name
    finally:
        shutil.rmtree(own_folder, ignore_errors=True)
        if folder.exists() and not any(folder.iterdir()):
            folder.rmdir()


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())
