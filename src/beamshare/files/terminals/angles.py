"""The text of a coordinate: 48.1, 48,1, 48°06'N, W 3 42 10, 480600N, or two in one cell."""

import math
import re

from beamshare.files.tables.labels import WKT, all_words, coordinate_of
from beamshare.files.terminals.sides import SIDES, in_letters

_PART = r"(?:\d+(?:\.\d*)?|\.\d+)"
_ANGLE = re.compile(
    rf"(?P<before>[nsewo])?\s*(?P<sign>[-+])?\s*(?P<degrees>{_PART})"
    rf"(?:(?:\s*(?:°|deg|d|:|-)\s*|\s+)(?P<minutes>{_PART})"
    rf"(?:(?:\s*(?:'|min|m|:|-)\s*|\s+)(?P<seconds>{_PART})(?:\s*(?:\"|''|sec)|(?<=\d)s(?=.))?"
    r"|\s*(?:'|min|m))?"
    r"|\s*(?:°|deg(?:rees)?|d))?"
    r"\s*(?P<after>[nsewo])?"
)
_LATE_MINUS = re.compile(r"(?<=[\s°':dm])-(?=[\d.])")
_PACKED = re.compile(r"([-+]|[nsewo] ?)?(\d+)((?:\.\d*)?(?: ?[nsewo])?)")
_PROBED_ROWS = 200
_POINT = re.compile(r"(?:srid=\d+;)?(?:multi)?point ?z?m? ?\(+ ?(\S+) +([^\s,)]+)[^,]*\)")
_BETWEEN = (  # What may part two coordinates, the surest first.
    r"\s*[;/|]\s*",
    r",\s+",
    r"(?<=[\d°'\" ][nsewo])[\s,]*(?=[-+\d])",  # 48N 11E
    r"(?<=[\d°'\"])[\s,]*(?=[nsewo] ?\d)",  # N48 E11
    r"\s+",
    r",",
    r"(?<=\d)(?=[-+])",  # +48+011
)


def parse_angle(cell: str, what: str) -> tuple[float, bool]:
    """Return signed degrees, and whether a letter gave the sign. A ValueError says why not.

    The cell's sides are in letters, and its decimal mark is a point.
    """
    try:
        if math.isfinite(degrees := float(cell)) and "_" not in cell:
            return degrees, False
    except ValueError:
        pass
    text, (ahead, behind) = cell.strip(), SIDES[what]
    if "m" in text and text.endswith("s") and text[-2].isdigit():  # Seconds, as in 48d06m30s.
        text = text[:-1]
    if late := _LATE_MINUS.search(text):  # 0 has no sign, so 0°30' south is written 0 -30.
        signs = text.startswith("-") or not re.search(r"[1-9]", text[: late.start()])
        if not (signs or re.search(r"[nsewo]", text)):
            raise ValueError("has a minus after its degrees; put the sign first")
        text = "-" * (signs and not text.endswith(behind)) + _LATE_MINUS.sub("", text).lstrip("-")
    match = _ANGLE.fullmatch(text)
    if match is None or (match["before"] and match["after"]):
        raise ValueError(f"is not a {what}, such as 48.1 or 48°06'30\"{ahead.upper()}")
    parts = [float(part) for part in match.group("degrees", "minutes", "seconds") if part]
    if any(part % 1 for part in parts[:-1]) or any(part > 60 for part in parts[1:]):
        raise ValueError("is not degrees, minutes and seconds, of which the last two run to 60")
    side = match["before"] or match["after"] or ""
    if side not in ("", ahead, behind):
        raise ValueError(f"is not a {what}; latitude and longitude may be swapped")
    if side and match["sign"] == "-":
        raise ValueError("has both a minus and a side; keep one")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if side == behind or match["sign"] == "-" else degrees, bool(side)


def unpacked(rows: list[list[str]], headings: str) -> list[list[str]]:
    """Part the digits of 480630N, if the headings say DDMMSS or the like, or letters show it."""

    def digits(cell: str) -> int:
        match = _PACKED.fullmatch(cell)
        return len(match[2]) if match and (named or re.search("[nsewo]", cell)) else 0

    def parted(lat: str, lon: str) -> list[str]:
        seconds = named[1] if named and "mm" in named[0] else digits(lat) > 4 or digits(lon) > 5
        return [_with_colons(cell, bool(seconds)) for cell in (lat, lon)]

    named = re.search(r"[dg]{2}mm(ss)?|\b[dg]ms\b", headings.lower().replace("_", " "))
    packed = [max(map(digits, row)) > 3 for row in rows[:_PROBED_ROWS]]
    return [parted(*row) for row in rows] if 2 * sum(packed) > len(packed) else rows


def _with_colons(cell: str, seconds: bool) -> str:
    if not (match := _PACKED.fullmatch(cell)):
        return cell
    before, digits, after = match.groups("")
    d = digits.zfill(5)
    return before + (f"{d[:-4]}:{d[-4:-2]}:{d[-2:]}" if seconds else f"{d[:-2]}:{d[-2:]}") + after


def split_position(cell: str, heading: str) -> list[str]:
    """Return the latitude and the longitude in one cell. A ValueError says why not.

    WKT has the longitude first. Otherwise the letters give the order, or else the heading does, or
    else the latitude is first, as in ISO 6709.
    """
    text = in_letters(cell)
    if WKT.match(text):
        if point := _POINT.fullmatch(text):
            return [point[2].replace(",", "."), point[1].replace(",", ".")]
        raise ValueError("is not one point; give each terminal a point, such as its area's centre")
    pairs = (re.split(mark, text.strip("()[]/ ")) for mark in _BETWEEN)
    fitting = (p for p in pairs if len(p) == 2 and not re.fullmatch("[nsewo].*[nsewo]", p[0]))
    if not (pair := next(fitting, None)):
        raise ValueError("is not a latitude and a longitude, such as '48.1, 11.5'")
    pair = [half.replace(",", ".") for half in pair]
    if letter := re.search(r"^[nsewo]|[nsewo]$", pair[0]):
        return pair if letter[0] in "ns" else pair[::-1]
    words = all_words(re.sub(r"(?i)(lat|long?|lng|\bx|\by)(?=lat|lon|lng|[xy]\b)", r"\1 ", heading))
    order = [*filter(None, ({"x": "lon", "y": "lat"}.get(w) or coordinate_of(w) for w in words))]
    if not order and (text.startswith("[") or "geom" in heading.lower()):
        raise ValueError("may have either coordinate first; head it 'lat lon' or 'lon lat'")
    return pair[::-1] if order[:1] == ["lon"] else pair
