"""Results as plain rows, the form in which studies, figures and files exchange them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array

Row = dict[str, Any]
"""Values by column name: text, numbers, or None where a value is undefined."""

Table = list[Row]


def select(table: Table, **wanted: object) -> Table:
    """The rows that hold the wanted values."""
    return [row for row in table if all(row[name] == value for name, value in wanted.items())]


def distinct(table: Table, name: str) -> list[Any]:
    """A column's different values, in order of first appearance."""
    return list(dict.fromkeys(row[name] for row in table))


def column(table: Table, name: str) -> Array:
    """A numeric column, with NaN where it is undefined."""
    return np.array([row[name] for row in table], dtype=np.float64)


def keep(table: Table, *names: str) -> Table:
    """The named columns, each followed by its interval if it has one."""
    return [
        {key: row[key] for name in names for key in (name, f"{name}_ci95") if key in row}
        for row in table
    ]


def from_columns(columns: Mapping[str, ArrayLike]) -> Table:
    """Rows from columns, which are broadcast against each other and flattened."""
    flat = [values.ravel().tolist() for values in np.broadcast_arrays(*columns.values())]
    return [dict(zip(columns, values, strict=True)) for values in zip(*flat, strict=True)]
