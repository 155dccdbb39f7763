"""The table of terminals in a text file, a workbook or a file of arrays."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from beamshare.errors import InputError
from beamshare.files.arrays.lazy_array import Variable
from beamshare.files.arrays.variables import VariableFile, is_array_file, open_variables
from beamshare.files.cells import listed, quoted
from beamshare.files.folders import ARRAY_SUFFIXES, TEXT_SUFFIXES, data_files, find_files
from beamshare.files.reading import first_bytes
from beamshare.files.tables.channel_matrix import read_matrix
from beamshare.files.tables.heading import first_data_row, is_comment, row_below
from beamshare.files.tables.labels import heads_list, is_summary, names_positions
from beamshare.files.tables.numerals import counts_up, is_missing, is_number
from beamshare.files.tables.reader import is_workbook, read_sheet
from beamshare.files.tables.sheet import Row, Sheet, StoredNumber, check_cells
from beamshare.files.tables.table import Table, find_table
from beamshare.files.terminals.maps import MAP_SUFFIXES, map_format, read_map

Paths = Path | Sequence[Path]
_TABLE_SUFFIXES = (*ARRAY_SUFFIXES, *TEXT_SUFFIXES, ".xlsx")
_YEAR = r"(?:.* )?(?:19|20)\d\d\.?"
_PROSE = re.compile(rf"[\W¹²³].*|.*:.*|(?:\S+ ){{4}}.*|\S+ \S+ {_YEAR}", re.DOTALL)
_POSITION = re.compile(r"[-+(\[NSEW ]*\d(?![.)] )(?:[^a-z]*|.*\d.*)|(?i:point|srid).*", re.DOTALL)


def terminal_files(paths: Paths) -> list[Path]:
    """Expand folders and patterns. A folder's maps count only if it has no tables."""
    given = [paths] if isinstance(paths, Path) else paths
    tables = any(data_files(path, _TABLE_SUFFIXES) for path in given if path.is_dir())
    return find_files(*given, suffixes=_TABLE_SUFFIXES if tables else MAP_SUFFIXES)


def lists_terminals(paths: Paths) -> bool:
    """Say whether the first file is a workbook or a map, or names positions near its top.

    A plain matrix does neither, so only the user can say that it lists terminals. Whatever can be
    read as channels is no list, though its title may speak of positions.
    """
    path = terminal_files(paths)[0]
    if is_workbook(path) or map_format(path):
        return True
    if is_array_file(path):
        with open_variables(path) as file:
            channels = any(array.is_matrix or array.is_complex for array in file.variables.values())
            return bool(_named_vectors(file)) and not channels
    start = first_bytes(path, 2**14).replace(b"\0", b"")
    top = start.decode("latin-1") + start.decode("utf-8", "ignore")
    if not any(heads_list(re.split(r'[\s,;|"]', line)) for line in top.splitlines()):
        return False
    try:
        read_matrix(path, ".", None, stacked=True, any_unit=True)
    except InputError:
        return True
    return False


def open_table(
    path: Path, width: int, sheet: str | None, variable: str | None, encoding: str | None
) -> Table:
    """Read a file's cells. `width` is the number of columns that the user named, if any."""
    is_map = map_format(path) is not None
    has_arrays = not is_map and is_array_file(path) and not is_workbook(path)
    if variable is not None and not has_arrays:
        raise InputError(f"{path}: a table has no variables, so none is {quoted(variable)}")
    if sheet is not None and (is_map or has_arrays):
        raise InputError(f"{path}: a map or a file of arrays has no sheets; leave out --sheet")
    if is_map:
        return find_table(read_map(path, encoding), 1)
    if has_arrays:
        with open_variables(path) as file:
            return _array_table(file, variable, width)
    cells = read_sheet(path, sheet, encoding)
    start = row_below(cells, names_positions) or row_below(cells, heads_list)
    start = start or _first_terminal(cells)
    end = _first_footnote(cells.rows, start)
    table = find_table(replace(cells, rows=cells.rows[:end]), start)
    notes = [next(filter(None, row.cells)) for row in cells.rows[end:] if not is_comment(row)]
    return replace(table, left_out=table.left_out + notes)


def _first_footnote(rows: list[Row], start: int) -> int:
    """Footnotes end a table, have no values, and come after a gap or read as a sentence."""
    end = len(rows)
    for index in range(len(rows) - 1, start, -1):
        first, *rest = filter(None, rows[index].cells)
        if is_summary(first):
            continue
        if rest and all(rows[index].cells) and re.fullmatch(_YEAR, rest[-1]):
            rest.pop()  # "Source: a census, 2017" is cut at its comma.
        if any(map(is_missing, rest)) or any(map(_is_value, [first, *rest])):
            break
        if rows[index].line > rows[index - 1].line + 1 or _PROSE.fullmatch(first):
            end = index
    return end


def _is_value(cell: str) -> bool:
    """Recognise a number or a position, but not the note "1) Rounded in 2024"."""
    return is_number(cell) or _POSITION.fullmatch(cell) is not None


def _first_terminal(sheet: Sheet) -> int:
    """A row with a position and a demand is no title or heading, whatever its name looks like."""
    start = first_data_row(sheet)
    for index, row in enumerate(sheet.rows[:start]):
        numbers = list(filter(is_number, row.cells))
        if len(numbers) >= 3 and not (counts_up(numbers) or is_comment(row)):
            return index
    return start


def _array_table(file: VariableFile, name: str | None, width: int) -> Table:
    """Take a vector a column, if they are named as headings would be, or else one matrix."""
    arrays = [] if name else _named_vectors(file)
    headings = [array.own_name for array in arrays]
    arrays = arrays or [_matrix(file, name, width)]
    check_cells(file.path, sum(math.prod(array.shape) for array in arrays))
    if headings:
        values = np.column_stack([array.read().ravel() for array in arrays])
    else:
        values = arrays[0].read()
        values = values.T if values.shape[0] == width != values.shape[1] else values
        headings = [""] * values.shape[1]
    rows = [
        Row(line, [StoredNumber(repr(value).removesuffix(".0")) for value in row.tolist()])
        for line, row in enumerate(values, 1)
    ]
    description = f"{arrays[0].kind}, {listed([str(array) for array in arrays])}"
    sheet = Sheet(file.path, description, rows, line_word="row")
    return Table(sheet, [], headings, rows, [], list(range(len(headings))), [])


def _named_vectors(file: VariableFile) -> list[Variable]:
    by_length: dict[int, list[Variable]] = {}
    for array in file.variables.values():
        if math.prod(array.shape) and not (array.is_matrix or array.is_complex):
            by_length.setdefault(math.prod(array.shape), []).append(array)
    named = (
        arrays for arrays in by_length.values() if names_positions([a.own_name for a in arrays])
    )
    return max(named, key=lambda arrays: math.prod(arrays[0].shape), default=[])


def _matrix(file: VariableFile, name: str | None, width: int) -> Variable:
    arrays = [file.get(name)] if name else list(file.variables.values())
    arrays = [array for array in arrays if array.is_matrix] or arrays
    if len(arrays) != 1:
        raise InputError(
            f"{file.path}: terminals are one matrix, or vectors named lat, lon and demand, but it "
            f"holds {file.contents()}; choose a matrix with --variable"
        )
    (array,) = arrays
    if array.is_complex or len(array.shape) != 2 or 0 in array.shape:
        hint = "; if it holds channels, give --demand, and not --columns" if width else ""
        raise InputError(f"{array.where} is not a real matrix with a row a terminal{hint}")
    return array
