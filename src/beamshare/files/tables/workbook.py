"""Read one sheet of an .xlsx workbook as cells. Formulas give their saved values."""

import io
import re
from functools import lru_cache
from pathlib import Path
from typing import IO, Any
from zipfile import ZipFile

from beamshare.errors import InputError
from beamshare.files.cells import listed, quoted
from beamshare.files.limits import MAX_TEXT_BYTES, size_text
from beamshare.files.reading import parsing
from beamshare.files.tables.delimited import trim
from beamshare.files.tables.formats import shown_text
from beamshare.files.tables.labels import heads_list
from beamshare.files.tables.numerals import is_number
from beamshare.files.tables.sheet import (
    UNCALCULATED,
    Formatted,
    Row,
    Sheet,
    StoredNumber,
    add_row,
    check_cells,
)
from beamshare.files.tables.units import units_in

_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")
_NO_RESULT = re.compile(rb"(?:</f>|<f [^>]*/>)(?:<v ?/>|<v></v>)?</c>")
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row(?=[^>]* (?:hidden=.[1t]|ht=.0[\"']))[^>]* r=.(\d+)")
_RECALCULATE = re.compile(rb"fullCalcOnLoad=.(?:1|true)")


def read_workbook(path: Path, name: str | None, flag: str) -> Sheet:
    """Read the sheet `name`, or else the only visible sheet that holds numbers."""
    import openpyxl

    with parsing(path, ".xlsx"):
        file, recalculate, gaps = _open_archive(path)
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        titles = [quoted(sheet.title) for sheet in book.worksheets]
        chosen = [
            sheet
            for sheet in book.worksheets
            if (sheet.sheet_state == "visible" if name is None else sheet.title == name)
        ]
        if name is not None and not chosen:
            raise InputError(f"{path}: no sheet {quoted(name)}; it has {listed(titles)}")
        filled = _sheets_with_numbers(path, chosen)
        uncalculated = {}
        if recalculate or gaps:
            formulas = openpyxl.load_workbook(file, read_only=True, keep_links=False)
            uncalculated = {
                one.title: _uncalculated(one, formulas[one.title], recalculate) for one in chosen
            }
        hidden = {title: _hidden_rows(book[title]) for title in filled}
    if not filled:
        why = f", but it {UNCALCULATED}" if any(uncalculated.values()) else ""
        shown = listed([quoted(sheet.title) for sheet in chosen]) or "any visible sheet"
        raise InputError(f"{path}: no numbers in {shown}{why}")
    if len(filled) > 1:
        raise InputError(
            f"{path}: the sheets {listed([quoted(title) for title in filled])} all hold numbers; "
            f"choose one with {flag}, or remove the others"
        )
    ((title, rows),) = filled.items()
    return Sheet(
        path,
        f"sheet {quoted(title)}",
        rows,
        line_word="row",
        uncalculated=uncalculated.get(title, frozenset()),
        hidden=hidden[title],
    )


def _open_archive(path: Path) -> tuple[IO[bytes], bool, bool]:
    """Return it as openpyxl reads it, whether formulas are stale, and whether any has no result."""
    with ZipFile(path) as archive:
        names = archive.namelist()
        if not any(name.startswith("xl/") for name in names):
            raise InputError(f"{path}: this is not an Excel workbook; save it as .xlsx or CSV")
        size = sum(member.file_size for member in archive.infolist())
        if size > MAX_TEXT_BYTES:
            raise InputError(
                f"{path}: it unpacks to {size_text(size)}, past the limit of "
                f"{size_text(MAX_TEXT_BYTES)}"
            )
        book = archive.read("xl/workbook.xml") if "xl/workbook.xml" in names else b""
        file = _transitional(archive) if _STRICT.search(book) else io.BytesIO(path.read_bytes())
        parts = [part for part in map(archive.read, names) if _FORMULA.search(part)]
        return file, bool(parts and _RECALCULATE.search(book)), any(map(_NO_RESULT.search, parts))


def _transitional(archive: ZipFile) -> IO[bytes]:
    """Give Strict Open XML the usual namespaces. Its cells differ only in how dates are stored."""
    file = io.BytesIO()
    with ZipFile(file, "w") as copy:
        for name in archive.namelist():
            usual = rb"http://schemas.openxmlformats.org/\1/2006/"
            copy.writestr(name, _STRICT.sub(usual, archive.read(name)))
    return file


def _uncalculated(values: Any, formulas: Any, stale: bool) -> frozenset[tuple[int, int]]:
    """Find the formulas with no result: openpyxl stores nothing for them, and XlsxWriter 0."""
    formulas.reset_dimensions()
    rows = zip(values.iter_rows(), formulas.iter_rows(), strict=True)
    results = {
        (line, index): "" if value.data_type == "str" else value.value
        for line, row in enumerate(rows, 1)
        for index, (value, formula) in enumerate(zip(*row, strict=True))
        if formula.data_type == "f"
    }
    calculated = {index for (_, index), result in results.items() if result}
    return frozenset(
        cell
        for cell, result in results.items()
        if result is None or (stale and cell[1] not in calculated)
    )


def _hidden_rows(sheet: Any) -> frozenset[int]:
    with sheet._get_source() as source:  # A sheet that openpyxl streams has no `row_dimensions`.
        return frozenset(map(int, _HIDDEN_ROW.findall(source.read())))


def _sheets_with_numbers(path: Path, sheets: list[Any]) -> dict[str, list[Row]]:
    filled, lists, count = {}, {}, 0
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table.
        rows: list[Row] = []
        for line, cells in enumerate(sheet.iter_rows(), 1):
            count += len(cells) + 1
            check_cells(path, count)
            add_row(rows, line, [_text(cell) for cell in cells])
        if any(is_number(cell) for row in rows for cell in row.cells):
            filled[sheet.title] = rows
        elif any(heads_list(row.cells) for row in rows):  # Such as 48°06'N, and no demands.
            lists[sheet.title] = rows
    return filled or lists


def _text(cell: Any) -> str:
    value, number_format = cell.value, cell.number_format or "General"
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value)
    seen = None if number_format == "General" else shown_text(value, number_format)
    if isinstance(value, str):
        return trim(seen or value)
    if (unit := _unit_of(number_format)) is None:
        return f"{value} shown as {number_format}"
    text = f"{str(value).removesuffix('.0')} {unit}".rstrip()
    if seen in (None, text):
        return StoredNumber(text)
    formatted = Formatted(text)
    formatted.shown = seen or text
    return formatted


@lru_cache(maxsize=256)
def _unit_of(number_format: str) -> str | None:
    """The data rate's unit that a format shows, if any; None if it also rescales the number."""
    plain = number_format.replace("\\", "").replace("0", "#")
    if not (units := units_in(plain)):
        return ""
    return None if len(set(units)) > 1 or re.search(r"#,+(?![#,])", plain) else units[0]
