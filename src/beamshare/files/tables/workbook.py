"""Read one sheet of an .xlsx workbook as cells. Formulas give their saved values."""

import re
import warnings
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from beamshare.errors import InputError
from beamshare.files.cells import listed, quoted
from beamshare.files.limits import MAX_TEXT_BYTES, size_text
from beamshare.files.reading import parsing
from beamshare.files.tables.delimited import trim
from beamshare.files.tables.numerals import is_number
from beamshare.files.tables.sheet import Row, Sheet, StoredNumber, add_row, check_cells
from beamshare.files.tables.units import units_in


def read_workbook(path: Path, name: str | None) -> Sheet:
    """Read the sheet `name`, or else the only visible sheet that holds numbers."""
    import openpyxl

    with parsing(path, ".xlsx"), warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore")  # They concern styles and extensions, never values.
        _check_archive(path)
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
    if not filled:
        raise InputError(
            f"{path}: no numbers in {listed([quoted(sheet.title) for sheet in chosen])}; "
            "formulas have no value until a spreadsheet program saves them"
        )
    if len(filled) > 1:
        raise InputError(
            f"{path}: the sheets {listed([quoted(title) for title in filled])} all hold numbers; "
            "choose one with --sheet, or remove the others"
        )
    ((title, rows),) = filled.items()
    return Sheet(path, f"sheet {quoted(title)}", rows, line_word="row")


def _check_archive(path: Path) -> None:
    with ZipFile(path) as archive:
        if not any(name.startswith("xl/") for name in archive.namelist()):
            raise InputError(f"{path}: this is not an Excel workbook; save it as .xlsx or CSV")
        size = sum(member.file_size for member in archive.infolist())
    if size > MAX_TEXT_BYTES:
        raise InputError(
            f"{path}: it unpacks to {size_text(size)}, past the limit of "
            f"{size_text(MAX_TEXT_BYTES)}"
        )


def _sheets_with_numbers(path: Path, sheets: list[Any]) -> dict[str, list[Row]]:
    filled, count = {}, 0
    for sheet in sheets:
        sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table.
        rows: list[Row] = []
        for line, cells in enumerate(sheet.iter_rows(), 1):
            count += len(cells) + 1
            check_cells(path, count)
            add_row(rows, line, [_text(cell) for cell in cells])
        if any(is_number(cell) for row in rows for cell in row.cells):
            filled[sheet.title] = rows
    return filled


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else trim(str(value))
    number_format = (cell.number_format or "").replace("\\", "").replace("0", "#")
    units = units_in(number_format)
    if units and (len(set(units)) > 1 or re.search(r"#,+(?![#,])", number_format)):
        # The format rescales what it shows, so its unit is not that of the stored number.
        return f"{value} shown as {cell.number_format}"
    return StoredNumber(" ".join([repr(value).removesuffix(".0"), *units[:1]]))
