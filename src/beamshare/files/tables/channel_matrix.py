"""Read one channel matrix from CSV, with real or complex entries."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beamshare.files.arrays.lazy_array import Variable
from beamshare.files.cells import quoted
from beamshare.files.tables.delimited import read_delimited
from beamshare.files.tables.labels import (
    holds_positions,
    labels_of,
    names_positions,
    order_warnings,
    series_of,
)
from beamshare.files.tables.numerals import counts_up, is_number
from beamshare.files.tables.table import Table, find_table
from beamshare.files.tables.units import DECIBELS

_PARTS = re.compile(r"(?<![a-z])(?:re|im|real|imag|imaginary|phase|angle)(?![a-z])", re.IGNORECASE)
_SEVERAL = "this is a stack of matrices; give the beams of one with --beams or channel_file.beams"


def read_matrix(
    path: Path, decimal: str | None, encoding: str | None, stacked: bool, any_unit: bool
) -> tuple[Variable, list[str]]:
    """Read a table that is one matrix, with or without labels, and return any doubts.

    Args:
        stacked: whether the caller will cut it into samples.
        any_unit: whether the caller knows the values' unit, so that they may be in dB.
    """
    table = find_table(read_delimited(path, encoding))
    placed = any(
        holds_positions(table.headings[at], table.column(at)) for at in table.label_columns
    )
    counted = series_of([table.headings[at] for at in table.number_columns])
    if names_positions(table.headings) or (placed and not counted):
        raise table.sheet.error(
            "this is a list of terminals, not channels; `beamshare schedule` plans it, with no "
            "--demand"
        )
    _check_words(table, any_unit)
    _check_columns(table)
    _check_numbering(table)
    if not stacked:
        _check_blocks(table)
    values = []
    for row, numbers in zip(table.rows, table.numbers(table.number_columns, decimal), strict=True):
        if unit := next((unit for _, unit in numbers if unit), None):
            raise table.sheet.error(f"values in {unit} are rates, not channels", row.line)
        values.append([value for value, _ in numbers])
    matrix: NDArray[Any] = np.array(values)
    kind = f"{table.sheet.description} from line {table.rows[0].line}"
    is_complex = matrix.dtype.kind == "c"
    variable = Variable(path, kind, "", matrix.shape, is_complex, matrix.__getitem__, lazy=True)
    labels = [[table.headings[index] for index in table.number_columns]]
    labels += [table.column(index) for index in table.label_columns]
    return replace(variable, axes=_labelled_axes(table)), [*order_warnings(path, labels)]


def _check_words(table: Table, any_unit: bool) -> None:
    """Refuse tables whose words show that they are not a matrix of amplitudes."""
    sheet, columns = table.sheet, table.number_columns
    for heading in (table.headings[index] for index in columns):
        if _PARTS.search(heading):
            raise sheet.error(
                f"the heading {quoted(heading)} is of a part of a number; write each entry in one "
                "cell, as 1+2i, with a row a beam and a column a user"
            )
    for text in (*table.titles, *table.headings):
        if DECIBELS.search(text) and not any_unit:
            raise sheet.error(f"{quoted(text)} says dB; set --values or channel_file.values to db")
    labelled = {labels_of(table.headings[index]) for index in table.label_columns}
    if {"beam", "user"} <= labelled and len(columns) == 1:
        raise sheet.error("it lists an entry a row; write a row a beam and a column a user")


def _check_columns(table: Table) -> None:
    """Refuse to drop a column of text or of nothing, unless the headings show it is no user."""
    headings, columns = table.headings, table.number_columns
    series = series_of([headings[index] for index in columns])
    for index, heading in enumerate(headings):
        cells = table.column(index)
        if index in columns or labels_of(heading) or heading in table.left_out:
            continue
        if series and series_of([heading]) != series:
            continue
        names = index < columns[0] and not series and not any(map(is_number, cells))
        if (heading or any(cells)) and not (names and any(cells)):
            faulty = (row for row in table.rows if not is_number(row.cells[index]))
            row = next(faulty, None)
            if row is None:  # Numbers with no heading, before the others: an index.
                continue
            found = f"holds {quoted(row.cells[index])}" if row.cells[index] else "is empty"
            raise table.sheet.error(f"column {index + 1} {found}, not a number", row.line)


def _check_numbering(table: Table) -> None:
    """Refuse an unmarked first row or column of 1, 2, 3, ... beside values of another kind."""
    cells = [[row.cells[index] for index in table.number_columns] for row in table.rows]
    columns = [list(column) for column in zip(*cells, strict=True)]
    for name, (first, *rest), marked in (
        ("row", cells, any(table.headings)),
        ("column", columns, series_of([table.headings[table.number_columns[0]]])),
    ):
        whole = all(cell.lstrip("-").isdecimal() for other in rest for cell in other)
        if counts_up(first) and not marked and not whole:
            raise table.sheet.error(
                f"the first {name} counts {first[0]}, {first[1]}, ..., so it may be labels or "
                f"channels; delete it, or write its first number as {first[0]}.0"
            )


def _check_blocks(table: Table) -> None:
    """Refuse matrices that labels or empty lines set apart, which would read as one tall one."""
    for index in table.label_columns:
        if labels_of(table.headings[index]) == "sample" and len(set(table.column(index))) > 1:
            raise table.sheet.error(_SEVERAL)
    rows, users = table.rows, len(table.number_columns)
    gaps = [at for at, (a, b) in enumerate(pairwise(rows), 1) if b.line > a.line + 1]
    heights = {stop - start for start, stop in pairwise([0, *gaps, len(rows)])}
    if gaps and len(heights) == 1 and min(heights) >= max(users, 2):
        raise table.sheet.error(f"{_SEVERAL}, or remove the gap above", rows[gaps[0]].line)


def _labelled_axes(table: Table) -> str | None:
    across = series_of([table.headings[index] for index in table.number_columns])
    down = {
        series_of(table.column(index)) or labels_of(table.headings[index])
        for index in table.label_columns
    }
    if across in ("user", "beam"):
        return "nk" if across == "user" else "kn"
    if "beam" in down or "user" in down:
        return "nk" if "beam" in down else "kn"
    return None
