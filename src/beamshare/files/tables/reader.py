"""Read the cells of a CSV file or an .xlsx workbook."""

from pathlib import Path

from beamshare.errors import InputError
from beamshare.files.arrays.variables import is_array_file
from beamshare.files.reading import first_bytes
from beamshare.files.tables.delimited import read_delimited
from beamshare.files.tables.sheet import Sheet

_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"


def read_sheet(
    path: Path, sheet: str | None, encoding: str | None, column_of: int | None = None
) -> Sheet:
    """Read either format. `column_of` is as in `read_delimited`."""
    start = first_bytes(path, 4)
    if start == _OLD_EXCEL_SIGNATURE:
        raise InputError(f"{path}: this is an .xls or a locked workbook; save it as .xlsx or CSV")
    if start == b"PK\x03\x04" or path.suffix.lower() == ".xlsx":
        from beamshare.files.tables.workbook import read_workbook

        return read_workbook(path, sheet)
    if is_array_file(path):
        raise InputError(f"{path}: tables are read from CSV and .xlsx files, not from arrays")
    if sheet is not None:
        raise InputError(f"{path}: a text file has no sheets; leave out --sheet")
    return read_delimited(path, encoding, column_of)
