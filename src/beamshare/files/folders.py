"""The files that a folder or a pattern names, in natural order."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path

from beamshare.errors import InputError
from beamshare.files.cells import listed

ARRAY_SUFFIXES = (".npy", ".npz", ".h5", ".hdf5", ".hdf", ".he5", ".mat")
TEXT_SUFFIXES = (".txt", ".csv", ".tsv", ".dat")
_NOT_DATA = (".", "~", "readme", "licen")


def is_pattern(path: Path) -> bool:
    """Say whether a path has wildcards, and is not itself the name of something."""
    return not path.exists() and bool(re.search(r"[*?\[]", "/".join(_split(path)[1])))


def find_files(
    *paths: Path, suffixes: Collection[str] = ARRAY_SUFFIXES + TEXT_SUFFIXES
) -> list[Path]:
    """Expand folders and patterns, and put drop_2 before drop_10. Other paths stay as they are."""
    files: set[Path] = set()
    for path in paths:
        files.update(_in_folder(path, suffixes) if path.is_dir() else _matches(path))
    return sorted(files, key=natural_order)


def data_files(folder: Path, suffixes: Collection[str]) -> list[Path]:
    """List a folder's files of some types, without hidden files, notes and licences."""
    try:
        paths = _data(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}") from None
    return [path for path in paths if path.suffix.lower() in suffixes]


def _in_folder(folder: Path, known: Collection[str]) -> list[Path]:
    files = data_files(folder, known)
    suffixes = sorted({file.suffix.lower() for file in files})
    if not files:
        raise InputError(f"{folder}: this is a folder with no .npy, .npz, HDF5, MATLAB or CSV file")
    if len(suffixes) > 1:
        raise InputError(
            f"{folder}: this is a folder of {listed(suffixes)} files; choose one kind with a "
            f"pattern, such as '{folder / '*'}{suffixes[-1]}'"
        )
    return files


def _matches(path: Path) -> list[Path]:
    if not is_pattern(path):
        return [path]
    folder, pattern = _split(path)
    try:
        files = _data(folder.glob("/".join(pattern)))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    if not files:
        raise InputError(f"{path}: no file matches this pattern")
    return files


def _split(path: Path) -> tuple[Path, tuple[str, ...]]:
    """Set apart the folder that exists, so that a ? or a [ in its name is no wildcard."""
    folder = next((parent for parent in path.parents if parent.is_dir()), Path())
    return folder, path.parts[len(folder.parts) :]


def _data(paths: Iterable[Path]) -> list[Path]:
    return [
        path
        for path in paths
        if not (path.name.lower().startswith(_NOT_DATA) or path.suffix == ".dvc" or path.is_dir())
    ]


def natural_order(path: Path) -> tuple[list[int | str], Path]:
    """A key for sorting that compares the numbers in names as numbers."""
    parts = re.split(r"(\d+)", str(path).casefold())
    return [int(part) if at % 2 else part for at, part in enumerate(parts)], path
