"""Read the cells of a CSV file or an .xlsx workbook."""

from pathlib import Path

from beamshare.errors import InputError
from beamshare.files.arrays.variables import is_array_file
from beamshare.files.reading import first_bytes
from beamshare.files.tables.delimited import read_delimited
from beamshare.files.tables.sheet import Sheet

_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"


def is_workbook(path: Path) -> bool:
    """Say whether a file is named as a workbook, or is an archive other than NumPy's."""
    start, suffix = first_bytes(path, 256), path.suffix.lower()
    is_archive = start.startswith(b"PK\x03\x04") and suffix != ".npz" and b".npy" not in start
    return is_archive or suffix in (".xlsx", ".xls")


def read_sheet(
    path: Path,
    sheet: str | None,
    encoding: str | None,
    column_of: int | None = None,
    flag: str = "--sheet",
) -> Sheet:
    """Read either format. `column_of` is as in `read_delimited`, and `flag` gives `sheet`."""
    if first_bytes(path, 4) == _OLD_EXCEL_SIGNATURE:
        raise InputError(f"{path}: this is an .xls or a locked workbook; save it as .xlsx or CSV")
    if is_workbook(path):
        from beamshare.files.tables.workbook import read_workbook

        return read_workbook(path, sheet, flag)
    if is_array_file(path):
        raise InputError(f"{path}: tables are read from CSV and .xlsx files, not from arrays")
    if sheet is not None:
        raise InputError(f"{path}: a text file has no sheets; leave out {flag}")
    return read_delimited(path, encoding, column_of)
