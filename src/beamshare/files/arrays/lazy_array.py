"""A numeric array in a user's file, known by its shape until it is read."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beamshare.errors import InputError
from beamshare.files.cells import printable, quoted
from beamshare.files.limits import MAX_LOADED_BYTES, MAX_VARIABLES, size_text
from beamshare.files.reading import parsing

Index = tuple[slice, ...]
DATASET = "beamshare dataset"
"""The kind of the pipeline's own channels, whose axes and units are known."""
OCTAVE = "Octave HDF5"
_COMPLEX_FIELDS = (("real", "imag"), ("r", "i"), ("re", "im"))


@dataclass(frozen=True)
class Variable:
    """A numeric array. Shape and axes are those that its author saw, in MATLAB or in NumPy."""

    path: Path
    kind: str
    name: str
    shape: tuple[int, ...]
    is_complex: bool
    fetch: Callable[[Index], NDArray[Any]]
    lazy: bool
    """Whether a part can be read without loading the whole."""
    cells: bool = False
    """Whether the last axis counts the cells of a cell array."""
    axes: str | None = None
    """The letters of channels' axes, if the file states their order."""

    def __str__(self) -> str:
        return f"{self.name} {list(self.shape)}".lstrip()

    @property
    def where(self) -> str:
        """The file, the name and the shape, to start a message with."""
        return f"{self.path}: {printable(str(self))}"

    @property
    def own_name(self) -> str:
        """The name without its HDF5 group or MATLAB struct."""
        return re.split(r"[./]", self.name)[-1]

    @property
    def matlab(self) -> bool:
        """Whether MATLAB's habits apply: samples last, and no trailing axis of length 1."""
        return self.kind.startswith(("MATLAB", OCTAVE))

    @property
    def is_matrix(self) -> bool:
        """Whether two axes or more are longer than 1. MATLAB's scalars have two axes too."""
        return sum(size > 1 for size in self.shape) > 1

    def read(self, axis: int = 0, start: int = 0, stop: int | None = None) -> NDArray[Any]:
        """Return all of it, or `start:stop` along `axis`, as float64 or complex128."""
        part = slice(start, stop)
        return self.block(
            tuple(part if at == axis else slice(None) for at in range(len(self.shape)))
        )

    def block(self, index: Index) -> NDArray[Any]:
        """Like `read`, with a range on every axis."""
        index = tuple(
            slice(*part.indices(size)) for part, size in zip(index, self.shape, strict=True)
        )
        self._check_size([part.stop - part.start for part in index] if self.lazy else self.shape)
        with parsing(self.path, self.kind), np.errstate(all="ignore"):
            values = np.asarray(self.fetch(index))
            if fields := _complex_fields(values.dtype):
                return join_complex(values[fields[0]], values[fields[1]])
            is_complex = self.is_complex or values.dtype.kind == "c"  # Cells may differ in this.
            return np.array(values, np.complex128 if is_complex else np.float64)

    def _check_size(self, shape: list[int] | tuple[int, ...]) -> None:
        size = math.prod(shape) * (16 if self.is_complex else 8)
        if size > MAX_LOADED_BYTES:
            advice = "" if self.lazy else "; .npy, HDF5 and MATLAB v7.3 files are read in parts"
            raise InputError(
                f"{self.path}: {quoted(str(self))} takes {size_text(size)}, past the limit of "
                f"{size_text(MAX_LOADED_BYTES)} for one read{advice}"
            )


Entry = tuple[str, Variable | str]
"""A name in a file, with its array or with what it is instead, such as "a cell array"."""


def holds_complex(dtype: np.dtype[Any]) -> bool | None:
    """Say whether a stored type is complex, or None if it is not a number."""
    if dtype.kind == "c" or _complex_fields(dtype):
        return True
    return False if dtype.kind in "fiu" else None


def join_complex(real: NDArray[Any], imaginary: NDArray[Any]) -> NDArray[np.complex128]:
    """Join two parts without arithmetic, which would turn an infinity into NaN."""
    values = real.astype(np.complex128)
    values.imag = imaginary
    return values


def check_count(path: Path, variables: int) -> None:
    """Refuse a file that has too many variables to list."""
    if variables > MAX_VARIABLES:
        raise InputError(f"{path}: it is past the limit of {MAX_VARIABLES:,} variables in a file")


def _complex_fields(dtype: np.dtype[Any]) -> tuple[str, str] | None:
    names = {name.lower(): name for name in dtype.names or ()}
    parts = [dtype[name] for name in names.values()]
    # A damaged HDF5 type can come with parts that overlap, and h5py crashes on reading those.
    if any(part.kind not in "fiu" or 2 * part.itemsize > dtype.itemsize for part in parts):
        return None
    for real, imaginary in _COMPLEX_FIELDS:
        if set(names) == {real, imaginary}:
            return names[real], names[imaginary]
    return None
