"""List the arrays of HDF5 and MATLAB v7.3 files. Nothing outside the file is followed.

A v7.3 file is HDF5 behind a 512-byte header. It stores each array with its axes reversed, its
class in the attribute MATLAB_class, complex numbers as a compound of `real` and `imag`, a struct
as a group, and the contents of cells and objects under `#refs#` and `#subsystem#`.
"""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import h5py
from numpy.typing import NDArray

from beamshare.files.arrays.lazy_array import Entry, Index, Variable, check_count, holds_complex
from beamshare.files.limits import MAX_LOADED_BYTES, size_text

_MATLAB_NUMBERS = {"double", "single"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
_CHUNK_CACHE_BYTES = 64 * 2**20


def list_hdf5(path: Path, stack: ExitStack, kind: str, matlab: bool) -> Iterator[Entry]:
    """Yield each dataset as `group/name`, or as `struct.field` from MATLAB."""
    file = stack.enter_context(
        h5py.File(path, "r", locking="best-effort", rdcc_nbytes=_CHUNK_CACHE_BYTES)
    )
    pending, seen, count = [("", file)], {file.id}, 0
    while pending:
        prefix, group = pending.pop()
        count += len(group)
        check_count(path, count)
        for key in group:
            name = f"{prefix}{key}"
            if matlab and name in ("#refs#", "#subsystem#"):
                continue
            if not isinstance(group.get(key, getlink=True), h5py.HardLink):
                yield name, "a link, which is not followed"
                continue
            item = group[key]
            if other := _matlab_other(item):
                yield name, other
            elif isinstance(item, h5py.Dataset):
                yield name, _unreadable(item) or _variable(path, kind, name, item, matlab)
            elif isinstance(item, h5py.Group) and item.id not in seen:
                seen.add(item.id)
                pending.append((name + ("." if matlab else "/"), item))


def _matlab_other(item: h5py.HLObject) -> str | None:
    """Say what a MATLAB variable is, unless it is a full numeric array or a struct."""
    if "MATLAB_sparse" in item.attrs:
        return "a sparse matrix; save full() of it"
    if "MATLAB_empty" in item.attrs:  # Its data is its shape.
        return "an empty array"
    stored = item.attrs.get("MATLAB_class", "double")
    name = stored.decode("ascii", "replace") if isinstance(stored, bytes) else str(stored)
    return None if name in _MATLAB_NUMBERS or name == "struct" else f"a {name} array"


def _unreadable(dataset: h5py.Dataset) -> str | None:
    if dataset.is_virtual or dataset.external:
        return "data kept in other files, which are not followed"
    if dataset.shape is None:
        return "an empty array"
    if holds_complex(dataset.dtype) is None:
        return "values that are not numbers"
    chunk_bytes = math.prod(dataset.chunks or ()) * dataset.dtype.itemsize
    if chunk_bytes > MAX_LOADED_BYTES:
        return f"chunks past the limit of {size_text(MAX_LOADED_BYTES)} for one read"
    for number in dataset.filter_ids:
        if not h5py.h5z.filter_avail(number):
            return f"data packed with the missing filter {number}; save it with gzip"
    return None


def _variable(path: Path, kind: str, name: str, dataset: h5py.Dataset, matlab: bool) -> Variable:
    def fetch(index: Index) -> NDArray[Any]:
        return dataset[index[::-1]].T if matlab else dataset[index]

    shape = dataset.shape[::-1] if matlab else dataset.shape
    return Variable(path, kind, name, shape, bool(holds_complex(dataset.dtype)), fetch, lazy=True)
