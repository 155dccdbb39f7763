"""Split a text file into cells, finding the separator from its numbers."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from pathlib import Path

from beamshare.errors import InputError
from beamshare.files.tables.labels import heads_list
from beamshare.files.tables.numerals import counts_up, is_number
from beamshare.files.tables.sheet import Row, Sheet, add_row, check_cells
from beamshare.files.tables.units import RATE_UNIT
from beamshare.files.text import read_text

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_DECLARED = re.compile(r'"?sep=([\t;,| ])"?[\t;,| ]*$', re.IGNORECASE | re.MULTILINE)
_WORD = re.compile(rf'"([^"]*)"|([^ \t]+(?: [-+] [^ \t]+| (?:{RATE_UNIT})\b)?)', re.IGNORECASE)
_BROKEN_NUMBER = re.compile(r"[-+(]?\d[-+\d\s.,;|()eij]*", re.IGNORECASE)
_KEPT_AS_TEXT = re.compile(r"""'(.+)|="(.*)\"""")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\u202a\u202c"))
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~"))}
_SNIFFED_LINES = 60


def read_delimited(path: Path, encoding: str | None, column_of: int | None = None) -> Sheet:
    """Read a table with any usual separator.

    Args:
        column_of: how many numbers a single column would hold. Without it, `250,5` alone on a
            line is two cells.
    """
    decoded = read_text(path, encoding)
    text = decoded.text
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    filled = (line.group()[:100_000] for line in re.finditer(r"\S.*", text))
    lines = list(islice(filled, _SNIFFED_LINES + (column_of or 0)))
    delimiter = declared[1] if declared else _find_separator(lines[:_SNIFFED_LINES])
    if delimiter in (",", " ") and not declared and _is_one_column(lines, delimiter, column_of):
        delimiter = None
    check_cells(path, text.count("\n") + _count_separators(text, delimiter))
    rows: list[Row] = []
    try:
        for line, cells in _split(io.StringIO(text), delimiter):
            add_row(rows, line, cells)
    except csv.Error as error:
        line = rows[-1].line + 1 if rows else 1
        raise InputError(
            f"{path}: line {line}: a quote is misplaced, or the file is cut off ({error})"
        ) from None
    description = f"text with {_SEPARATORS[delimiter]}" if delimiter else "text"
    return Sheet(path, description, rows, delimiter, guessed_encoding=decoded.guessed)


def trim(cell: str) -> str:
    """Remove spaces, invisible marks, and what spreadsheets add to keep a number as text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
        if is_number(narrow := cell.translate(_FULL_WIDTH).strip()):
            return narrow
    cell = cell.strip()
    if cell.startswith(("'", "=")) and (kept := _KEPT_AS_TEXT.fullmatch(cell)):
        inner = (kept[1] or kept[2]).removesuffix("'")
        return inner if is_number(inner) else cell
    return cell


def _split(lines: Iterable[str], delimiter: str | None) -> Iterator[tuple[int, list[str]]]:
    if delimiter == " ":
        for number, line in enumerate(lines, 1):
            yield number, [trim(quoted or word) for quoted, word in _WORD.findall(line.strip())]
        return
    # A space after a closing quote is harmless, but the strict reader refuses it.
    end = re.compile(rf'(?<=[^"{delimiter or ""}]") +(?=[{delimiter or ""}\n]|$)')
    tidy = (end.sub("", line) if '" ' in line else line for line in lines)
    reader = csv.reader(tidy, delimiter=delimiter or "\x1f", skipinitialspace=True, strict=True)
    for cells in reader:
        yield reader.line_num, [trim(cell) for cell in cells]


def _find_separator(lines: list[str]) -> str | None:
    """Choose the separator that sets numbers apart on most lines and leaves fewest broken.

    A list of places may have no plain number, so one that fits its headings to a row comes first.
    """

    def score(delimiter: str) -> tuple[bool, int, int]:
        split = broken = 0
        rows = []
        for line in lines:
            try:
                _, cells = next(_split([line], delimiter))
            except csv.Error:
                continue
            rows.append(cells)
            numbers = [is_number(cell) for cell in cells]
            split += len(cells) > 1 and any(numbers)
            broken += sum(
                not number and _BROKEN_NUMBER.fullmatch(cell) is not None
                for cell, number in zip(cells, numbers, strict=True)
            )
        fits = (1 < len(one) == len(below) and heads_list(one) for one, below in pairwise(rows))
        return delimiter != " " and any(fits), split, -broken

    scores = {mark: score(mark) for mark in _SEPARATORS if any(mark in line for line in lines)}
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best and any(scores[best][:2]) else None


def _is_one_column(lines: list[str], delimiter: str, column_of: int | None) -> bool:
    """Say whether the separator is only a mark inside the numbers of one column."""
    lines = [trim(line) for line in lines]
    whole = [index for index, line in enumerate(lines) if is_number(line)]
    if len(whole) != column_of or whole[0] + len(whole) != len(lines):
        return False
    parts = [line.split(delimiter) for line in lines[whole[0] :]]
    if len(parts) > 1 and max(map(len, parts)) == len(parts):
        return False  # As many cells in a row as users: it may be a row a sample.
    if len(set(map(len, parts))) > 1:
        return True
    has_header = whole[0] > 0 and lines[whole[0] - 1].count(delimiter) == len(parts[0]) - 1
    numbered = counts_up([cells[0] for cells in parts])
    return delimiter == "," and not has_header and not numbered


def _count_separators(text: str, delimiter: str | None) -> int:
    if delimiter == " ":  # Columns are often padded, so runs of spaces count once.
        return sum(1 for _ in re.finditer(r"\S[ \t]", text))
    return text.count(delimiter) if delimiter else 0
