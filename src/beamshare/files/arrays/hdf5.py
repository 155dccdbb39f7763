"""List the arrays of HDF5 and MATLAB v7.3 files. Nothing outside the file is followed.

A v7.3 file is HDF5 behind a 512-byte header. It stores each array with its axes reversed, its
class in the attribute MATLAB_class, complex numbers as a compound of `real` and `imag`, a struct
as a group, and the contents of cells and objects under `#refs#` and `#subsystem#`. Octave's
`save -hdf5` reverses the axes too. It stores a variable as a group of `type` and `value`, marked
by the attribute OCTAVE_NEW_FORMAT.
"""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np

from beamshare.files.arrays.lazy_array import (
    DATASET,
    OCTAVE,
    Entry,
    Variable,
    check_count,
    holds_complex,
)
from beamshare.files.arrays.views import CELL_ARRAY, cell_array
from beamshare.files.limits import MAX_LOADED_BYTES, MAX_SAMPLES, size_text

_MATLAB_NUMBERS = {"double", "single"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}
_CHUNK_CACHE_BYTES = 64 * 2**20


def list_hdf5(path: Path, stack: ExitStack, kind: str) -> Iterator[Entry]:
    """Yield each dataset as `group/name`, or as `struct.field` from MATLAB."""
    file = stack.enter_context(
        h5py.File(path, "r", locking="best-effort", rdcc_nbytes=_CHUNK_CACHE_BYTES)
    )
    matlab, own = kind != "HDF5", str(file.attrs.get("kind")) in ("channels", "pairs")
    pending, seen, count = [("", file)], {file.id}, 0
    while pending:
        prefix, group = pending.pop()
        count += len(group)
        check_count(path, count)
        for key in group:
            name = f"{prefix}{key}"
            if matlab and name in ("#refs#", "#subsystem#"):
                continue
            entry = _entry(path, DATASET if own else kind, name, _member(group, key))
            if not isinstance(entry, h5py.Group):
                yield name, entry
            elif entry.id not in seen:
                seen.add(entry.id)
                pending.append((name + ("." if matlab else "/"), entry))


def _member(group: h5py.Group, key: str) -> h5py.HLObject | None:
    return group[key] if isinstance(group.get(key, getlink=True), h5py.HardLink) else None


def _entry(
    path: Path, kind: str, name: str, item: h5py.HLObject | None, in_cell: bool = False
) -> Variable | str | h5py.Group:
    """Return an array, or what the item is instead, or a group to look into."""

    def stacked(count: int, member: Callable[[int], h5py.HLObject | None]) -> Variable | str:
        def cell(number: int) -> Variable | str:
            entry = _entry(path, kind, name, member(number), in_cell=True)
            return "a struct" if isinstance(entry, h5py.Group) else entry

        return CELL_ARRAY if in_cell else cell_array(count, cell)

    if isinstance(item, h5py.Group) and "OCTAVE_NEW_FORMAT" in item.attrs:
        kind, stored, item = OCTAVE, _octave_type(item), _member(item, "value")
        if stored == "cell" and isinstance(item, h5py.Group):
            cells: h5py.Group = item
            keys = sorted((key for key in cells if key != "dims"), key=lambda key: int(key[1:]))
            return stacked(len(keys), lambda number: _member(cells, keys[number]))
        if re.search("string|bool|sparse|range|permutation", stored):
            return f"an Octave {stored}"
    if item is None:
        return "a link, which is not followed"
    if (other := _matlab_other(item)) == CELL_ARRAY:
        root: h5py.File = item.file
        references = _references(item)
        return stacked(len(references), lambda number: root[references[number]])
    if other or isinstance(item, h5py.Group):
        return other or item
    if not isinstance(item, h5py.Dataset):
        return "a named type"
    return _unreadable(item) or _variable(path, kind, name, item)


def _octave_type(group: h5py.Group) -> str:
    text = _member(group, "type")
    if (
        isinstance(text, h5py.Dataset)
        and text.shape == ()
        and not (text.is_virtual or text.external)
    ):
        return bytes(text[()]).decode("ascii", "replace")
    return ""


def _references(item: h5py.HLObject) -> list[h5py.Reference]:
    """Those to a MATLAB cell array's cells, in MATLAB's linear order."""
    inside = isinstance(item, h5py.Dataset) and not (item.is_virtual or item.external)
    if inside and h5py.check_ref_dtype(item.dtype) and 0 < (item.size or 0) <= MAX_SAMPLES:
        return list(np.ravel(item[()]))
    return []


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


def _variable(path: Path, kind: str, name: str, dataset: h5py.Dataset) -> Variable:
    is_complex = bool(holds_complex(dataset.dtype))
    stored = Variable(path, kind, name, dataset.shape, is_complex, dataset.__getitem__, lazy=True)
    if not stored.matlab:
        return replace(stored, axes="snk" if kind == DATASET else None)
    return replace(stored, shape=stored.shape[::-1], fetch=lambda index: dataset[index[::-1]].T)
