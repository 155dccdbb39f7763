"""Give columns of values the cells that they would have in a file."""

import json
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np

from beamshare.errors import InputError
from beamshare.files.cells import listed, quoted
from beamshare.files.tables.delimited import trim
from beamshare.files.tables.labels import speaks_of_demand
from beamshare.files.tables.numerals import is_number
from beamshare.files.tables.sheet import Row, Sheet, StoredNumber, add_row, check_cells


@runtime_checkable
class ByName(Protocol):
    """Columns by their headings, as a dict and a DataFrame hold them."""

    def items(self) -> Iterable[tuple[Any, Any]]: ...


def read_by_name(named: ByName) -> Sheet:
    """Take the columns as a file's. A DataFrame's index is one of them if it has a name."""
    index: Any = getattr(named, "index", None)
    pairs = [(name, index.get_level_values(name)) for name in getattr(index, "names", ()) if name]
    pairs = [pair for pair in pairs if pair[0] not in dict(named.items())] + [*named.items()]
    for name, values in pairs:
        if isinstance(values, dict):
            raise InputError(f'the list: {quoted(str(name))} is a dict; use to_dict("list")')
        if isinstance(values, Real) and speaks_of_demand(str(name)):
            cure = f"leave it out, and give every terminal the same with demand={values}, in Mbps"
            raise InputError(f"the list: {quoted(str(name))} is one number; {cure}")
    rows = {str(name): len(values) if _is_column(values) else 0 for name, values in pairs}
    if len(set(rows.values())) != 1 or not all(rows.values()):
        found = listed([f"{name} has {count}" for name, count in rows.items()]) or "it has none"
        raise InputError(f"the list: its columns must be sequences of as many rows, but {found}")
    indexes = [v.index for _, v in pairs if hasattr(getattr(v, "index", None), "equals")]
    if not all(own.equals(indexes[0]) for own in indexes):
        raise InputError("the list: its Series have different indexes; align them in a DataFrame")
    return columns_sheet(Path("the list"), "columns by name", pairs, "row")


def _is_column(values: Any) -> bool:
    sized = hasattr(values, "__len__") and getattr(values, "ndim", 1) > 0
    return sized and not isinstance(values, str | bytes | dict | set)


def columns_sheet(
    path: Path, description: str, columns: Sequence[tuple[Any, Sequence[Any]]], line_word: str
) -> Sheet:
    """Make a row of headings, and under it rows that count from 1."""
    check_cells(path, sum(len(values) for _, values in columns))
    rows = [Row(0, [trim(str(heading)) for heading, _ in columns])]
    for line, values in enumerate(zip(*(values for _, values in columns), strict=True), 1):
        add_row(rows, line, [_cell(value) for value in values])
    if len(rows) == 1:
        raise InputError(f"{path}: it has headings, but no rows with values")
    for at, heading in enumerate(rows[0].cells):  # In a file, such numbers would be strays.
        if not heading and any(is_number(_cell(value)) for value in columns[at][1]):
            rows[0].cells[at] = f"column {at + 1}"
    return Sheet(path, description, rows, line_word=line_word)


def _cell(value: Any) -> str:
    if hasattr(value, "detach"):  # A torch tensor.
        value = value.tolist()
    if isinstance(value, np.generic):
        value = (value.astype("M8[us]") if isinstance(value, np.datetime64) else value).item()
    if not isinstance(value, str) and str(value) in ("None", "nan", "NaN", "NaT", "<NA>", "--"):
        return ""
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return StoredNumber(str(value).removesuffix(".0"))
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False, default=str)
    return trim(value.decode(errors="replace") if isinstance(value, bytes) else str(value))
