"""Give columns of values the cells that they would have in a file."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from beamshare.files.tables.delimited import trim
from beamshare.files.tables.sheet import Row, Sheet, StoredNumber, add_row, check_cells


def columns_sheet(
    path: Path, description: str, columns: Sequence[tuple[Any, Sequence[Any]]], line_word: str
) -> Sheet:
    """Make a row of headings, and under it rows that count from 1."""
    check_cells(path, sum(len(values) for _, values in columns))
    rows = [Row(0, [trim(str(heading)) for heading, _ in columns])]
    for line, values in enumerate(zip(*(values for _, values in columns), strict=True), 1):
        add_row(rows, line, [_cell(value) for value in values])
    return Sheet(path, description, rows, line_word=line_word)


def _cell(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(repr(value).removesuffix(".0"))
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False, default=str)
    return "" if value is None else trim(str(value))
