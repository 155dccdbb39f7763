"""Read a user's table of modulation and coding modes from a CSV file or an .xlsx workbook."""

import math
import re
from pathlib import Path

from beamshare.files.cells import listed, quoted
from beamshare.files.tables.reader import read_sheet
from beamshare.files.tables.table import Table, find_table

_EFFICIENCY = re.compile(r"effici|(?<![a-z])(?:eff|se|eta|η)(?![a-z])|/ ?(?:hz|sym)", re.IGNORECASE)
_THRESHOLD = re.compile(r"(?<![a-z])(?:e_?s[ _/]*n_?[0o]|si?nr|c/n|threshold)", re.IGNORECASE)
_DB = re.compile(r"(?<=\d) ?dB$")
_LINEAR = re.compile(r"(?<![a-z])lin(?:ear)?(?![a-z])", re.IGNORECASE)
_NAME = re.compile(r"name|mod ?cod|mode(?![a-z])|mcs", re.IGNORECASE)
_LAYOUT = "give a row a mode, headed 'name', 'efficiency' and 'Es/N0 (dB)'"
_MOST_BITS, _MOST_DB = 64, 100


def read_modcods(
    path: Path, *, decimal: str | None = None, encoding: str | None = None
) -> tuple[tuple[str, float, float], ...]:
    """Return rows of (name, efficiency in bits a symbol, Es/N0 in dB), as `allocate` takes them.

    Columns are found by their headings. With no headings, they come in that order.
    """
    sheet = read_sheet(path, None, encoding)
    for _, cells in sheet.rows:
        cells[:] = [_DB.sub("", cell) if cell.endswith("dB") else cell for cell in cells]
    table = find_table(sheet)
    columns = _number_columns(table)
    modes = []
    for row, name, numbers in zip(
        table.rows, _names(table, columns), table.numbers(columns, decimal), strict=True
    ):
        efficiency, es_n0_db = (
            value if isinstance(value, float) and not unit else math.nan for value, unit in numbers
        )
        for index, sound, wanted in (
            (columns[0], 0 < efficiency <= _MOST_BITS, "an efficiency in bits a symbol"),
            (columns[1], abs(es_n0_db) <= _MOST_DB, "an Es/N0 in dB"),
        ):
            if not sound:
                cause = (
                    f"column {index + 1} holds {quoted(row.cells[index])}, which is not {wanted}"
                )
                raise table.sheet.error(cause, row.line)
        if not name:
            raise table.sheet.error("this mode has no name", row.line)
        modes.append((name, efficiency, es_n0_db))
    return tuple(modes)


def _number_columns(table: Table) -> list[int]:
    """Find the columns of the efficiency and of the threshold."""
    if not any(table.headings):
        if (count := len(table.number_columns)) != 2:
            raise table.sheet.error(f"it has {count} columns of numbers and no headings; {_LAYOUT}")
        return table.number_columns
    columns = []
    for what, words in (("efficiency", _EFFICIENCY), ("Es/N0 in dB", _THRESHOLD)):
        found = [
            index
            for index, heading in enumerate(table.headings)
            if words.search(heading) and not _LINEAR.search(heading) and index not in columns
        ]
        if len(found) != 1:
            shown = [table.headings[index] for index in found] or table.headings
            raise table.sheet.error(
                f"{'each' if found else 'none'} of {listed([quoted(text) for text in shown])} is "
                f"headed as the {what}; {_LAYOUT}"
            )
        columns += found
    return columns


def _names(table: Table, taken: list[int]) -> list[str]:
    """Take the column headed as a name, or else join the columns of text, as QPSK and 1/2."""
    headed = [
        at for at, text in enumerate(table.headings) if _NAME.search(text) and at not in taken
    ]
    words = [index for index in table.label_columns if index not in taken]
    columns = [index for index in headed if index not in table.number_columns] or words or headed
    if not columns:
        return [f"mode {number}" for number in range(1, len(table.rows) + 1)]
    return [" ".join(row.cells[index] for index in columns).strip() for row in table.rows]
