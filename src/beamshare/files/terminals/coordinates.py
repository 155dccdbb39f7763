"""Latitudes and longitudes as people write them: 48.1, 48,1, 48°06'N, W 3 42 10, or 0 to 360."""

import math
import re

import numpy as np

from beamshare.arrays import Array, Mask
from beamshare.files.cells import quoted
from beamshare.files.tables.labels import coordinate_of, words_of
from beamshare.files.tables.numerals import is_missing
from beamshare.files.tables.table import Table

_SIDES = {"latitude": ("north", "south"), "longitude": ("east", "west")}
_SIDE = r"n(?:orth)?|s(?:outh)?|e(?:ast)?|w(?:est)?"
_PART = r"(?:\d+(?:\.\d*)?|\.\d+)"
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})?\s*(?P<sign>[-+])?\s*(?P<degrees>{_PART})"
    rf"(?:(?:\s*(?:°|deg|d|:|-)\s*|\s+)(?P<minutes>{_PART})"
    rf"(?:(?:\s*(?:'|min|m|:|-)\s*|\s+)(?P<seconds>{_PART})(?:\s*(?:\"|''|sec)|(?<=\d)s(?=.))?"
    r"|\s*(?:'|min|m))?"
    r"|\s*(?:°|deg(?:rees)?|d))?"
    rf"\s*(?P<after>{_SIDE})?"
)
_USUAL_MARKS = str.maketrans(",\u2212\u2013º˚\u2032\u2019\u00b4\u2033\u201d", ".--°°'''\"\"")
_DEGREES = re.compile(r"deg|[°º˚]", re.IGNORECASE)
_RADIANS = re.compile(r"(?<![a-z])rad(?:ians?)?(?![a-z])|(?-i:(?<=[a-z])Rad)", re.IGNORECASE)
_WHOLE = re.compile(r"\D*\d+(?:[.,]0*)?\D*")
_SIXTIETHS = re.compile(r"m|min(?:ute)?s?"), re.compile(r"s|sec(?:ond)?s?")
_HEMISPHERE = re.compile(rf"hemi.*|(?:{_SIDE})(?: | or )?(?:{_SIDE})")
_NEAR_DEG = 30
"""A lone bad latitude that is so near no other coordinate is a slip, and no longitude."""
_LENGTH = re.compile(r"[(\[_ ](k?m|met(?:er|re)s)[)\]]?$")


def has_position(table: Table, lat: int, lon: int) -> Mask:
    """Say which rows give both coordinates."""
    return np.array([not (is_missing(c[lat]) or is_missing(c[lon])) for _, c in table.rows])


def read_coordinates(table: Table, lat: int, lon: int) -> tuple[Array, Array, list[str]]:
    """Return two columns as degrees north and degrees east from -180 to 180, and any doubts."""
    stated = [f"{table.headings[at]} {table.rows[0].cells[at]}" for at in (lat, lon)]
    degrees, radians = (any(map(unit.search, stated)) for unit in (_DEGREES, _RADIANS))
    if degrees and radians:
        raise table.sheet.error("one coordinate is in degrees and one in radians; use one unit")
    lat_deg, lon_deg = _read_angles(table, lat, "latitude"), _read_angles(table, lon, "longitude")
    if radians:
        lat_deg, lon_deg = np.degrees(lat_deg), np.degrees(lon_deg)
    for index, what, faulty, span in (
        (lat, "latitude", np.abs(lat_deg) > 90, "-90 to 90"),
        (lon, "longitude", np.abs(lon_deg) > 360, "-180 to 180, or 0 to 360"),
    ):
        if faulty.any():
            unit = "radians" if radians else f"degrees, {span}"
            cause = f"is not a {what} in {unit}{_likely_cause(lat_deg, lon_deg, faulty, radians)}"
            raise table.cell_error(int(faulty.argmax()), index, cause)
    doubts = []
    if np.abs(lat_deg).max() <= math.pi / 2 and np.abs(lon_deg).max() <= 2 * math.pi:
        cause = (
            "may be in radians: in degrees, every terminal is at sea near 0°N 0°E; head the "
            "columns lat_rad and lon_rad"
        )
        if not (degrees or radians):
            raise table.cell_error(0, lat, f"{cause}, or lat_deg and lon_deg")
        doubts += [str(table.cell_error(0, lat, cause))] * degrees
    lon_deg = np.where(np.abs(lon_deg) > 180, lon_deg - np.copysign(360, lon_deg), lon_deg)
    return lat_deg, lon_deg, doubts


def span_text(lat_deg: Array, lon_deg: Array) -> str:
    """Say where the terminals lie, which shows swapped columns that no range check can."""
    lat_deg, lon_deg = lat_deg[~np.isnan(lat_deg)], lon_deg[~np.isnan(lon_deg)]
    eastwards = lon_deg % 360 if np.ptp(lon_deg % 360) < np.ptp(lon_deg) - 1 else lon_deg
    ends = {
        "NS": lat_deg[[lat_deg.argmin(), lat_deg.argmax()]],
        "EW": lon_deg[[eastwards.argmin(), eastwards.argmax()]],
    }
    return ", ".join(
        " to ".join(f"{abs(end):.1f}°{sides[int(end < 0)]}" for end in ends[sides])
        for sides in ends
    )


def _likely_cause(lat_deg: Array, lon_deg: Array, faulty: Mask, radians: bool) -> str:
    others = np.concatenate([lat_deg[~faulty], lon_deg[~faulty]])
    slip = faulty.sum() == 1 and others.size and np.abs(others - lat_deg[faulty]).min() > _NEAR_DEG
    if np.abs(lon_deg[faulty]).max() <= 90 and np.abs(lat_deg).max() <= 360 and not slip:
        return "; latitude and longitude may be swapped"
    if radians:
        return "; it may be in degrees"
    if faulty.mean() > 0.5 and np.abs([lat_deg, lon_deg]).max() > 360:
        return "; it may be in metres on a map's grid, or lack its decimal mark or its ° sign"
    return ""


def _read_angles(table: Table, index: int, what: str) -> Array:
    heading = table.headings[index]
    if unit := _LENGTH.search(heading):
        raise table.sheet.error(f"{quoted(heading)} is in {unit[1]}; give the {what} in degrees")
    parts = [table.column(at) for at in (index, *other_parts(table, index, what))]
    angles, sided = np.empty(len(table.rows)), np.zeros(len(table.rows), bool)
    for row, cells in enumerate(zip(*parts, strict=True)):
        whole = cells[0]
        if len(cells) > 1:  # An empty cell before a number must not move that up a place.
            whole = re.sub(r" \?(?!.*\d)", "", " ".join(cell or "?" for cell in cells))
        try:
            angles[row], sided[row] = _parse_angle(whole, what)
        except ValueError as error:
            rest = f"with the rest of {quoted(whole)} " * (len(cells) > 1)
            raise table.cell_error(row, index, f"{rest}{error}") from None
    words = words_of(re.sub(r"[()\[\]]", " ", heading)).split()
    if _counts_backwards(heading, words, *_SIDES[what]):
        if (angles[~sided] < 0).any() and (angles[~sided] <= 0).all():
            cause = f"is negative under {quoted(heading)}; keep the sign or the side, not both"
            raise table.cell_error(int(((angles < 0) & ~sided).argmax()), index, cause)
        angles[~sided] *= -1
    return angles


def other_parts(table: Table, index: int, what: str) -> list[int]:
    """Find the columns of a coordinate's minutes, its seconds and its side, where it has such.

    Each is headed with the coordinate's name, or else it comes next and is headed as such a part.
    """
    parts, sides = [index], {*_SIDES[what], *(side[0] for side in _SIDES[what])}
    words = [words_of(re.sub(r"[()\[\]]", " ", text)) for text in table.headings]
    own = [at for at, text in enumerate(words) if coordinate_of(text) == what[:3] and at != index]
    for unit in _SIXTIETHS if _WHOLE.fullmatch(table.rows[0].cells[index]) else ():
        found = [at for at in own if unit.fullmatch(words[at].rpartition(" ")[2])]
        found += [
            at for at, text in enumerate(words) if at == parts[-1] + 1 and unit.fullmatch(text)
        ]
        if not found:
            break
        parts.append(found[0])
    for at in table.label_columns:
        beside = at == parts[-1] + 1 and words[at] in ("", "dir", "direction", "side")
        headed = beside or at in own or _HEMISPHERE.fullmatch(words[at])
        if headed and any(cell.lower() in sides for cell in table.column(at)):
            return [*parts[1:], at]
    return parts[1:]


def _counts_backwards(heading: str, words: list[str], ahead: str, behind: str) -> bool:
    """Recognise "Longitude (°W)" and "west positive", but not "E/W" or "west is negative"."""
    if not {behind, behind[0]} & set(words):
        return False
    side, text = rf"(?<![a-z]){behind[0]}(?:{behind[1:]})?(?![a-z])", heading.lower()
    if {ahead, ahead[0]} & set(words):
        plus = r"(?:\+|positive)"
        return bool(re.search(rf"{plus} ?{side}(?! ?(?:-|neg))|{side}[ =]*{plus}(?! ?\w)", text))
    return not re.search(rf"neg|minus|< ?0|(?<!\w)- ?(?:for |= ?)?{side}|{side}[ =]*-", text)


def _parse_angle(cell: str, what: str) -> tuple[float, bool]:
    """Return signed degrees, and whether a letter gave the sign. A ValueError says why not."""
    try:
        if math.isfinite(degrees := float(cell.replace(",", "."))) and "_" not in cell:
            return degrees, False
    except ValueError:
        pass
    text = cell.translate(_USUAL_MARKS).strip().lower()
    if "m" in text and text.endswith("s") and text[-2].isdigit():  # Seconds, as in 48d06m30s.
        text = text[:-1]
    match = _ANGLE.fullmatch(text)
    if match is None or (match["before"] and match["after"]):
        raise ValueError(f"is not a {what}, such as 48.1 or 48°06'30\"{_SIDES[what][0][0].upper()}")
    *whole, last = (float(part) for part in match.group("degrees", "minutes", "seconds") if part)
    parts = [*whole, last]
    if any(part % 1 for part in whole) or any(part > 60 for part in parts[1:]):
        raise ValueError("is not degrees, minutes and seconds, of which the last two run to 60")
    side = (match["before"] or match["after"] or "")[:1]
    ahead, behind = (name[0] for name in _SIDES[what])
    if side not in ("", ahead, behind):
        raise ValueError(f"is not a {what}; latitude and longitude may be swapped")
    if side and match["sign"] == "-":
        raise ValueError("has both a minus and a side; keep one")
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if side == behind or match["sign"] == "-" else degrees, bool(side)
