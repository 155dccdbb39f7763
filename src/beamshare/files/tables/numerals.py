"""Numbers as they are written in tables: either decimal mark, grouped digits, complex parts."""

import re
from collections.abc import Iterable

from beamshare.files.cells import quoted
from beamshare.files.tables.sheet import Row, Sheet, StoredNumber
from beamshare.files.tables.units import RATE_UNIT

_GAPS = " '\u2019\u00a0\u2009\u202f"
_MINUSES = "\u2212\u2013"
_DIGITS = (
    rf"\d+(?:[.,]\d*)?|[.,]\d+|\d{{1,3}}(?:[{_GAPS}]\d{{3}})+(?:[.,]\d*)?"
    r"|\d{1,3}(?:,\d{3})+(?:\.\d*)?|\d{1,3}(?:\.\d{3})+(?:,\d*)?"
)
_SIGN = rf"[-+{_MINUSES}]"
_SIZE = rf"(?:(?:{_DIGITS})(?:e{_SIGN}?\d+)?|nan|inf(?:inity)?|∞)"
_COMPLEX = (
    rf"{_SIGN}?{_SIZE}\s*\+?{_SIGN}\s*(?:(?:{_SIZE}\s?\*?)?[ij]|[ij]\*?{_SIZE})"
    rf"|{_SIGN}?{_SIZE}\*?[ij]|{_SIGN}[ij]"
)
_NUMBER = re.compile(
    rf"(?P<real>{_SIGN}?{_SIZE})(?:\s*(?P<unit>{RATE_UNIT}))?|{_COMPLEX}|\((?:{_COMPLEX})\)",
    re.IGNORECASE,
)
_EITHER_WAY = re.compile(
    rf"{_SIGN}?[1-9]\d{{0,2}}[.,]\d{{3}}(?:\s*(?:{RATE_UNIT}))?", re.IGNORECASE
)
_MARKED_DIGITS = re.compile(r"[.,][\d.,]*")
_UNIT_FIRST = re.compile(r"(?<=[-+])[ij](?!nf)(.+)")
_MISSING = re.compile(r"|[-–—?.]+|#?n[/.]?[ad]\.?|nan|null|none|tb[acd]|unknown|\\N", re.IGNORECASE)
_OTHER_MARK = {".": ",", ",": "."}
_TO_PYTHON = {
    mark: str.maketrans(
        {mark: ".", "∞": "inf"}
        | dict.fromkeys(_MINUSES, "-")
        | dict.fromkeys(f"{other}{_GAPS}\t()*", "")
    )
    for mark, other in _OTHER_MARK.items()
}


def is_number(cell: str) -> bool:
    """Say whether a cell is a real or complex number, perhaps with a unit of data rate."""
    return cell.isdecimal() or _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Say whether a cell is empty, or says that its value is not known."""
    return _MISSING.fullmatch(cell) is not None


def counts_up(cells: list[str]) -> bool:
    """Say whether cells read 0, 1, 2, ... or 1, 2, 3, ..., as the numbers of rows do."""
    return len(cells) > 1 and any(
        all(cell == str(number) for number, cell in enumerate(cells, first)) for first in (0, 1)
    )


def parse_number(cell: str, mark: str) -> tuple[float | complex, str | None] | None:
    """Return a cell's value and unit, or None if it is not a number."""
    if _is_plain(cell, mark):
        return float(cell.replace(",", ".")), None
    if (match := _NUMBER.fullmatch(cell)) is None:
        return None
    table = _TO_PYTHON["." if isinstance(cell, StoredNumber) else mark]
    try:
        if match["real"]:
            return float(match["real"].translate(table)), match["unit"]
        text = _UNIT_FIRST.sub(r"\1j", cell.translate(table).lower().replace("+-", "-"))
        return complex(text[:-1] + "j"), None
    except ValueError:
        return None


def decimal_mark(sheet: Sheet, rows: Iterable[Row], choice: str | None) -> str:
    """Find the decimal mark of some rows. `choice` settles it only if their numbers do not."""
    shown: dict[str, tuple[int, str]] = {}
    known = ""
    doubtful: tuple[int, str] | None = None
    for line, cells in rows:
        for cell in cells:
            if _is_plain(cell, known) or isinstance(cell, StoredNumber):
                continue
            if _EITHER_WAY.fullmatch(cell):
                doubtful = doubtful or (line, cell)
                continue
            for mark in map(_mark_shown, _MARKED_DIGITS.findall(cell)):
                if mark not in shown and is_number(cell):
                    shown[mark], known = (line, cell), mark
    if len(shown) == 2:
        (_, first), (line, second) = shown.values()
        raise sheet.error(
            f"{quoted(second)} and {quoted(first)} have different decimal marks; use one", line
        )
    if shown or choice:
        return next(iter(shown), choice or ".")
    if doubtful and ("," in doubtful[1] or sheet.delimiter != ","):
        line, cell = doubtful
        raise sheet.error(
            f"the mark in {quoted(cell)} may be decimal or separate thousands; give --decimal "
            "point or --decimal comma, or write one number with another count of decimals",
            line,
        )
    return "."


def _is_plain(cell: str, mark: str) -> bool:
    """Recognise digits with at most one such mark, as most cells are, without a pattern."""
    return cell.replace(mark, "", 1).isdecimal()


def _mark_shown(digits: str) -> str:
    last = "." if digits.rfind(".") > digits.rfind(",") else ","
    return last if digits.count(last) == 1 else _OTHER_MARK[last]
