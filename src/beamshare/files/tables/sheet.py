"""The cells of a text file or a worksheet, before any meaning is given to them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from beamshare.errors import InputError
from beamshare.files.cells import quoted
from beamshare.files.limits import MAX_CELLS

UNCALCULATED = (
    "holds a formula that was never calculated; recalculate the workbook in a spreadsheet program "
    "and save it"
)


class StoredNumber(str):
    """A cell that a workbook stores as a number, so that its point is a decimal point."""

    __slots__ = ()


class Formatted(StoredNumber):
    """A stored number or time that its format shows as other text, such as "2 ft"."""

    shown: str


def shown(cell: str) -> str:
    """Return the text that the user sees in a cell."""
    return cell.shown if isinstance(cell, Formatted) else cell


class Row(NamedTuple):
    """A row's line in the file, from 1, and its trimmed cells up to the last that is filled."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """The rows that hold something."""

    path: Path
    description: str
    rows: list[Row]
    delimiter: str | None = None
    line_word: str = "line"
    guessed_encoding: bool = False
    uncalculated: frozenset[tuple[int, int]] = frozenset()
    """The line and the column of each formula whose value was never worked out."""
    hidden: frozenset[int] = frozenset()
    """The lines that a filter or the user has hidden."""
    warnings: list[str] = field(default_factory=list)
    """What `warn` was told while the cells were read."""

    def error(self, cause: str, line: int | None = None) -> InputError:
        """Make an error that names the file, and the line if one is to blame."""
        where = "" if line is None else f"{self.line_word} {line}: "
        return InputError(f"{self.path}: {where}{cause}")

    def warn(self, cause: str, line: int | None = None) -> None:
        """Keep a doubt for the user, in the words of an error."""
        self.warnings.append(str(self.error(cause, line)))

    def encoding_warnings(self, names: Iterable[str]) -> tuple[str, ...]:
        """Warn if the code page was guessed, and one of these names depends on it."""
        foreign = next((name for name in names if not name.isascii()), None)
        if not (self.guessed_encoding and foreign):
            return ()
        return (
            f"{self.path}: the file is not Unicode, so it was read as Windows-1252; if "
            f"{quoted(foreign)} is misspelt, give its code page with --encoding",
        )


def add_row(rows: list[Row], line: int, cells: list[str]) -> None:
    """Append a row without its trailing empty cells, unless nothing is left of it."""
    while cells and not cells[-1]:
        cells.pop()
    if cells:
        rows.append(Row(line, cells))


def check_cells(path: Path, cells: int) -> None:
    """Refuse a table that is too large to hold."""
    if cells > MAX_CELLS:
        raise InputError(f"{path}: it is past the limit of {MAX_CELLS:,} cells in a table")
