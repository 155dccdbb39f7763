"""List the arrays of .npy and .npz files from their headers. Nothing is unpickled."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from beamshare.errors import InputError
from beamshare.files.arrays.lazy_array import Entry, Index, Variable, check_count, holds_complex

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo


def list_npy(path: Path) -> Iterator[Entry]:
    """Yield the file's one array, whose name is empty."""
    with path.open("rb") as file:
        shape, dtype = _read_header(file, path.stat().st_size)

    def fetch(index: Index) -> NDArray[Any]:
        # A new map for each part: one that stayed open would keep every page resident.
        return np.load(path, mmap_mode="r", allow_pickle=False)[index]

    if (is_complex := holds_complex(dtype)) is None:
        yield "", _describe(dtype)
    else:
        yield "", Variable(path, "NumPy", "", shape, is_complex, fetch, lazy=True)


def list_npz(path: Path, stack: ExitStack) -> Iterator[Entry]:
    """Yield each array of the archive, which stays open until `stack` closes."""
    from zipfile import ZipFile

    archive = stack.enter_context(ZipFile(path))
    check_count(path, len(archive.infolist()))
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    if any(name.endswith("data.pkl") for name in archive.namelist()):
        raise InputError(
            f"{path}: this is torch's format, a pickle, which is never loaded; save the tensor "
            "with numpy.save(name, tensor.numpy(force=True))"
        )
    if archive.namelist() and not members:
        raise InputError(f"{path}: this is a zip archive with no NumPy array in it; unpack it")
    for member in members:
        yield _entry(path, archive, member)


def _entry(path: Path, archive: "ZipFile", member: "ZipInfo") -> Entry:
    name = member.filename.removesuffix(".npy")
    with archive.open(member) as file:
        shape, dtype = _read_header(file, member.file_size)
    if (is_complex := holds_complex(dtype)) is None:
        return name, _describe(dtype)

    @cache
    def load() -> NDArray[Any]:
        with archive.open(member) as file:
            return npy.read_array(file, allow_pickle=False)

    return name, Variable(path, "NumPy", name, shape, is_complex, lambda i: load()[i], lazy=False)


def _read_header(file: IO[bytes], size: int) -> tuple[tuple[int, ...], np.dtype[Any]]:
    first_version = npy.read_magic(file) == (1, 0)
    read = npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0
    shape, _, dtype = read(file)
    if min(shape, default=0) < 0:
        raise ValueError(f"its shape is {list(shape)}")
    needed = file.tell() + math.prod(shape) * dtype.itemsize
    if not dtype.hasobject and size < needed:
        raise ValueError(f"shape {list(shape)} needs {needed:,} bytes, and it has {size:,}")
    return shape, dtype


def _describe(dtype: np.dtype[Any]) -> str:
    if dtype.hasobject:
        return "pickled Python objects, which are never loaded"
    return "text" if dtype.kind in "SU" else f"values of type {dtype.name}"
