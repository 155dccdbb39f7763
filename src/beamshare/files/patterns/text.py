"""Read one beam's text file of `lat lon gain_dBi` rows."""

import csv
import math
import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from beamshare.arrays import Array
from beamshare.errors import InputError
from beamshare.files.cells import quoted
from beamshare.files.patterns.grid import check_size
from beamshare.files.tables.labels import words_of
from beamshare.files.text import read_text

_SEPARATORS = (";", "\t", ",", "|", None)
_COMMENTS = ("#", "%", "//")
_MAX_HEADER_LINES = 200
_ANGLES = re.compile(  # As `words_of` gives them.
    r"(?:az|azim\w*|el|elev\w*|theta|phi|[θφϕ])(?: .*)?|[uv](?: coord\w*)?"
)
_NOT_GAIN = re.compile(r"(?<![a-z])(?:eirp|g/t|pfd|db ?\(?[wm]|db/k)(?![a-z])", re.IGNORECASE)
_NO_VALUE = re.compile(  # Beyond float()'s own: those of C libraries, spreadsheets, R and pandas.
    r"[+-]?([qs]?nan[qs]?(\(\w*\))?|1\.#(ind|[qs]nan)0*)|#?n/?a|<na>|#num!|#nv|null|none|", re.I
)


def read_beam_rows(path: Path) -> Array:
    """Return [P, 3]: each row's latitude and longitude in degrees, and its gain in dBi or NaN."""
    text = read_text(path).text
    check_size(path, 1, text.count("\n") - _MAX_HEADER_LINES)
    lines = text.split("\n")
    start, separator = _first_row(path, lines)
    _check_header(path, lines, start, separator)
    rows = None
    with suppress(ValueError):  # NumPy reads a plain file several times faster.
        rows = np.loadtxt(lines[start:], delimiter=separator, comments=None, ndmin=2)
    if rows is None or rows.shape[1] != 3:
        rows = _parse_rows(path, lines, start, separator)
    _check_last_line(path, lines, separator)
    return rows[:, _column_order(path, lines[:start], separator)]


def _first_row(path: Path, lines: list[str]) -> tuple[int, str | None]:
    """Find the first line of three numbers, below any title and header, and its separator."""
    top = lines[:_MAX_HEADER_LINES]
    for index, line in enumerate(top):
        for separator in _SEPARATORS:
            with suppress(ValueError):
                if _row(line, separator):
                    return index, separator
    numeric = (index for index, line in enumerate(top) if re.match(r"\s*[+-]?\d", line))
    raise _bad_line(path, lines, next(numeric, 0))


def _parse_rows(path: Path, lines: list[str], start: int, separator: str | None) -> Array:
    values: list[float] = []
    for index in range(start, len(lines)):
        try:
            values += _row(lines[index], separator)
        except ValueError:
            raise _bad_line(path, lines, index) from None
    return np.reshape(values, (-1, 3))


def _row(line: str, separator: str | None) -> list[float]:
    """Return a line's three numbers, or none for a comment or an empty row; else a ValueError."""
    cells = _cells(line, separator)
    if not any(cells) or cells[0].startswith(_COMMENTS):
        return []
    if len(cells) < 3 or any(cells[3:]) or not cells[0]:
        raise ValueError(line)
    return [_number(cell) for cell in cells[:3]]


def _cells(line: str, separator: str | None) -> list[str]:
    if separator is None:
        cells = line.split()
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip().strip("\"'") for cell in cells]


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        if _NO_VALUE.fullmatch(cell.replace(",", ".")):
            return math.nan
        raise


def _column_order(path: Path, header: list[str], separator: str | None) -> list[int]:
    """Follow the last line that names the coordinates, if there is one."""
    for index, line in reversed(list(enumerate(header))):
        bare = re.sub(r"\(.*?\)|\[.*?\]", "", line[:1000]).lstrip("#%/ ")
        cells = [cell for cell in _cells(bare, separator) if cell]
        for names in (cells, bare.replace(",", " ").split()):
            lat, lon = (
                [i for i, name in enumerate(names) if key in name.lower()] for key in ("lat", "lon")
            )
            if len(names) == 3 and len(lat) == len(lon) == 1 and lat != lon:
                _check_gain(path, header[index : index + 2])  # Units may have their own line.
                return [lat[0], lon[0], 3 - lat[0] - lon[0]]
            angles = [quoted(name) for name in names if _ANGLES.fullmatch(words_of(name))]
            if len(names) == 3 and len(angles) == 2:
                raise InputError(
                    f"{path}: {' and '.join(angles)} are directions from the antenna; give the "
                    "latitude and the longitude at which each meets the ground"
                )
    _check_gain(path, [line for line in header[-1:] if len(_cells(line, separator)) == 3])
    return [0, 1, 2]


def _check_gain(path: Path, headings: list[str]) -> None:
    for line in headings:
        if found := _NOT_GAIN.search(line):
            raise InputError(
                f"{path}: the heading {quoted(line)} says {found[0]}, but a pattern is antenna "
                "gain in dBi; for EIRP in dBW, subtract the feed's power in dBW"
            )


def _check_header(path: Path, lines: list[str], start: int, separator: str | None) -> None:
    """Refuse a damaged row at the top, which would otherwise pass for a title."""
    for index, line in enumerate(lines[:start]):
        cells = _cells(line, separator)
        numbers = sum(bool(re.fullmatch(r"[+-]?[\d.,]+|nan", cell, re.I)) for cell in cells)
        if len(cells) == 3 and numbers == 2 and cells[0] not in _COMMENTS:
            raise _bad_line(path, lines, index)


def _check_last_line(path: Path, lines: list[str], separator: str | None) -> None:
    """Notice a cut inside the very last number, where the lines before have fixed decimals."""
    if not lines[-1].strip() or not (row := _row(lines[-1], separator)) or math.isnan(row[2]):
        return
    decimals = re.compile(r"\.\d*$|$" if separator == "," else r"[.,]\d*$|$")
    *before, last = (len(decimals.findall(line.rstrip())[0]) for line in lines[-50:])
    if len(before) >= 10 and len(set(before)) == 1 and last < before[0]:
        raise InputError(f"{path}: the file is cut off in line {len(lines)}, {quoted(lines[-1])}")


def _bad_line(path: Path, lines: list[str], index: int) -> InputError:
    cut_off = "the file is cut off, or " if index == len(lines) - 1 else ""
    return InputError(
        f"{path}: {cut_off}line {index + 1} is not the three numbers lat lon gain_dBi: "
        f"{quoted(lines[index])}"
    )
