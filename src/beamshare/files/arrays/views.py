"""Arrays made of other arrays, which are still read only when they are needed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beamshare.errors import InputError
from beamshare.files.arrays.lazy_array import Index, Variable, join_complex
from beamshare.files.cells import printable, quoted

CELL_ARRAY = "a cell array"


def joined(real: Variable, imaginary: Variable) -> Variable:
    """Make one complex array of its two parts."""
    if real.is_complex or imaginary.is_complex or real.shape != imaginary.shape:
        raise InputError(
            f"{real.where} and {imaginary.where} are not two real arrays of one shape, so they "
            "cannot be real and imaginary parts"
        )

    def fetch(index: Index) -> NDArray[Any]:
        return join_complex(real.block(index), imaginary.block(index))

    names = [
        part.name if real.path == imaginary.path else part.path.name for part in (real, imaginary)
    ]
    return replace(real, name=" + j ".join(names), is_complex=True, fetch=fetch)


def split(variable: Variable, axis: int, size: int) -> Variable:
    """Cut an axis into blocks of `size`, which are counted by a new axis before it."""
    before, (length, *after) = variable.shape[:axis], variable.shape[axis:]

    def fetch(index: Index) -> NDArray[Any]:
        blocks, within = index[axis : axis + 2]
        rows = slice(blocks.start * size, blocks.stop * size)
        values = variable.block((*index[:axis], rows, *index[axis + 2 :]))
        values = values.reshape(*values.shape[:axis], -1, size, *values.shape[axis + 1 :])
        return values[(slice(None),) * (axis + 1) + (within,)]

    return replace(variable, shape=(*before, length // size, size, *after), fetch=fetch)


def cell_array(count: int, cell: Callable[[int], Variable | str]) -> Variable | str:
    """Stack a MATLAB cell array's matrices along a last axis. Only the first is opened here."""
    first = cell(0) if count else ""
    if isinstance(first, str) or not first.is_matrix or first.cells:
        return CELL_ARRAY

    def equal_cell(number: int) -> Variable:
        other = cell(number)
        if isinstance(other, str) or other.shape != first.shape:
            found = printable(other) if isinstance(other, str) else list(other.shape)
            raise InputError(
                f"{first.path}: cell {number + 1} of {quoted(first.name)} is {found}, but the "
                f"first is {list(first.shape)}; only equal cells are read"
            )
        return other

    def fetch(index: Index) -> NDArray[Any]:
        numbers = range(count)[index[-1]]
        return np.stack([equal_cell(number).block(index[:-1]) for number in numbers], axis=-1)

    return replace(first, shape=(*first.shape, count), fetch=fetch, cells=True)
