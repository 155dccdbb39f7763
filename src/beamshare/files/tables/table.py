"""Find the table in a sheet: its titles, its headings, and its columns of labels and numbers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np

from beamshare.arrays import Array, Mask
from beamshare.errors import InputError
from beamshare.files.cells import listed, quoted
from beamshare.files.tables.heading import first_data_row, is_comment, read_heading
from beamshare.files.tables.labels import heads_list, is_summary, labels_of
from beamshare.files.tables.numerals import decimal_mark, is_number, parse_number
from beamshare.files.tables.sheet import UNCALCULATED, Row, Sheet, check_cells, shown

_PROBED_ROWS = 200


@dataclass(frozen=True)
class Table:
    """A rectangle of cells. Columns are counted from 0, as they stand in the sheet."""

    sheet: Sheet
    titles: list[str]
    headings: list[str]
    """One a column, empty where there is none."""
    rows: list[Row]
    label_columns: list[int]
    number_columns: list[int]
    left_out: list[str]
    """The labels of totals and means."""

    def column(self, index: int) -> list[str]:
        """Return a column's cells."""
        return [row.cells[index] for row in self.rows]

    def only(self, rows: Mask) -> "Table":
        """Return the table with some of its rows."""
        return replace(self, rows=list(compress(self.rows, rows)))

    def title(self, index: int) -> str:
        """Name a column for a message, by its heading if it has one."""
        return quoted(self.headings[index]) if self.headings[index] else f"column {index + 1}"

    def named_column(self, name: str, flag: str) -> int:
        """Find the column that a user names by its heading, or by its position from 1."""
        found = [at for at, text in enumerate(self.headings) if text.casefold() == name.casefold()]
        if not found and name in map(str, range(1, len(self.headings) + 1)):
            found = [int(name) - 1]
        if len(found) != 1:
            raise self.sheet.error(
                f"{len(found) or 'no'} columns are headed {quoted(name)}; {flag} takes a heading "
                "or a position from 1, and the numbers are in "
                + listed([self.title(index) for index in self.number_columns])
            )
        return found[0]

    def cell_error(self, row: int, index: int, cause: str) -> InputError:
        """Blame a cell. `cause` goes on from "which", as in "is not a number"."""
        line, cells = self.rows[row]
        if (line, index) in self.sheet.uncalculated:
            return self.sheet.error(f"column {index + 1} {UNCALCULATED}", line)
        fault = f"holds {quoted(shown(cells[index]))}, which {cause}"
        if not cells[index] and self.sheet.line_word != "line":  # Only text can be cut off.
            return self.sheet.error(f"{self.title(index)} has no value", line)
        if not cells[index]:
            fault = "has no value; a cell is empty, or the file is cut off"
        elif self.sheet.guessed_encoding and not cells[index].isascii():
            fault += "; the file is not Unicode, so give its code page with --encoding"
        return self.sheet.error(f"column {index + 1} {fault}", line)

    def refuse(self, faulty: Mask, index: int, cause: str) -> None:
        """Blame the first faulty cell of a column, if there is one."""
        if faulty.any():
            raise self.cell_error(int(faulty.argmax()), index, cause)

    def parse(self, index: int, read: Callable[[str], Any]) -> list[Any]:
        """Read each cell of a column. A ValueError of `read` gives the cause to blame it for."""
        values: list[Any] = []
        try:
            for cell in self.column(index):
                values.append(read(cell))
        except ValueError as error:
            raise self.cell_error(len(values), index, str(error)) from None
        return values

    def check_calculated(self, columns: list[int]) -> None:
        """Refuse a formula with no result in any of some columns."""
        for index in columns if self.sheet.uncalculated else ():
            stale = [(row.line, index) in self.sheet.uncalculated for row in self.rows]
            self.refuse(np.array(stale), index, UNCALCULATED)

    def numbers(
        self, columns: list[int], decimal: str | None
    ) -> Iterator[list[tuple[float | complex, str | None]]]:
        """Yield, row by row, the value and the unit of each cell of some columns."""
        cut = (Row(line, [cells[at] for at in columns]) for line, cells in self.rows)
        mark = decimal_mark(self.sheet, cut, decimal)
        self.check_calculated(columns)
        for row, (_, cells) in enumerate(self.rows):
            parsed = [parse_number(cells[at], mark) for at in columns]
            if None in parsed:
                raise self.cell_error(row, columns[parsed.index(None)], "is not a number")
            yield list(filter(None, parsed))

    def real_numbers(self, columns: list[int], decimal: str | None) -> Array:
        """Return [rows, columns], with NaN for a complex number or a data rate."""
        cells = (cell for row in self.numbers(columns, decimal) for cell in row)
        values = (np.nan if unit or isinstance(value, complex) else value for value, unit in cells)
        return np.fromiter(values, float).reshape(-1, len(columns))


def find_table(sheet: Sheet, start: int | None = None) -> Table:
    """Set titles, comments, headings and totals apart from the data.

    For a list of terminals, the caller gives the `start` of the data.
    """
    is_list = start is not None
    start = first_data_row(sheet) if start is None else start
    rows = [row for row in sheet.rows[start:] if not is_comment(row)]
    left_out = []
    while len(rows) > 1 and is_summary(label := next(filter(None, rows[-1].cells))):
        left_out.append(label)
        rows.pop()
    titles, headings = read_heading(sheet, sheet.rows[:start], rows, is_list)
    check_cells(sheet.path, len(rows) * len(headings))
    for row in rows:
        row.cells.extend([""] * (len(headings) - len(row.cells)))
    labels: list[int] = []
    numbers: list[int] = []
    places = is_list and heads_list(headings)
    for index, heading in enumerate(headings):
        filled = [row for row in rows if row.cells[index]]
        probed = [is_number(row.cells[index]) for row in filled[:_PROBED_ROWS]]
        if not filled:
            continue
        if is_summary(heading) and numbers:
            left_out.append(heading)
        elif 2 * sum(probed) < len(probed) or labels_of(heading):
            labels.append(index)
        elif any(headings) and not heading:
            aside = places and not headings[index - 1]  # No decimal comma puts a number there.
            if (numbers or not any(headings[index:])) and not aside:
                raise _stray_number(sheet, filled[0], index, "has no heading")
            labels.append(index)  # The index that pandas and R write.
        elif 2 * len(filled) < len(rows) and not heading:
            raise _stray_number(sheet, filled[0], index, "is empty in most rows")
        else:
            numbers.append(index)
    if not (numbers or places):
        raise sheet.error("no column holds numbers, other than labels", rows[0].line)
    return Table(sheet, titles, headings, rows, labels, numbers, left_out)


def _stray_number(sheet: Sheet, row: Row, index: int, why: str) -> Exception:
    advice = "; if commas are decimal, separate with semicolons" if sheet.delimiter == "," else ""
    return sheet.error(
        f"{quoted(row.cells[index])} is in column {index + 1}, which {why}{advice}", row.line
    )
