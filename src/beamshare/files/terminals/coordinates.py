"""Read a table's latitudes and longitudes, with the sides and units that its headings give."""

import math
import re

import numpy as np

from beamshare.arrays import Array, Mask
from beamshare.files.cells import listed, quoted
from beamshare.files.tables.labels import WKT, all_words, coordinate_of, heads_position, words_of
from beamshare.files.tables.numerals import is_missing
from beamshare.files.tables.sheet import shown
from beamshare.files.tables.table import Table
from beamshare.files.terminals.angles import parse_angle, split_position, unpacked
from beamshare.files.terminals.sides import (
    LETTER_O,
    SIDES,
    counts_backwards,
    heading_in_letters,
    in_letters,
    meaning_of_o,
    sides_in,
    unknown_words,
)

_DEGREES = re.compile(r"deg|[°º˚]|point", re.IGNORECASE)
_RADIANS = re.compile(r"(?<![a-z])rad(?:ians?)?(?![a-z])|(?-i:(?<=[a-z])Rad)", re.IGNORECASE)
_VALUE = re.compile(r"\d|\(\.\.\.\)")  # With a digit, or a shape that is no point.
_WHOLE = re.compile(r"\D*\d+(?:[.,]0*)?\D*")
_SIXTIETHS = re.compile(r"m|min(?:s|ut\w+)?"), re.compile(r"s|se[ckg](?:s|[ou]nd\w*)?")
_HEMISPHERE = re.compile(r"h[eé]mi.*|[nsewo](?: | or )?[nsewo]")
_REGION = re.compile(r"\b(?:r[eé]gi[oó]n|zon[ae]|area|sector|district|territory)\b")
_COMPASS = {"n", "ne", "e", "se", "s", "sw", "w", "nw"}  # A ship's "Direction" is no side.
_ASK_O = (
    "may be west, as O is in Spanish, Portuguese, French and Italian, or east, as in German and "
    "Dutch; write W or E, or head the column 'Longitude (west)' or 'Longitude (east)'"
)
_NEAR_DEG = 30
"""A lone bad latitude that is so near no other coordinate is a slip, and no longitude."""


def has_position(table: Table, lat: int, lon: int) -> Mask:
    """Say which rows give both coordinates, and not a gap or words such as "not known"."""
    pairs = ((cells[lat], cells[lon]) for _, cells in table.rows)
    return np.array(
        [bool(_VALUE.search(a + b)) and not (is_missing(a) or is_missing(b)) for a, b in pairs]
    )


def read_coordinates(table: Table, lat: int, lon: int) -> tuple[Array, Array, set[int]]:
    """Return degrees north, degrees east from -180 to 180, and the columns that held them."""
    lats, lons = _columns_of(table, lat, "latitude"), _columns_of(table, lon, "longitude")
    north, east = table.headings[lat], table.headings[lon]
    if lat == lon:
        rows = table.parse(lat, lambda cell: split_position(cell, north))
    else:
        rows = [*map(list, zip(_joined(table, lats), _joined(table, lons), strict=True))]
    rows = unpacked(rows, f"{north} {east}")
    lat_deg = _read_angles(table, lats, [row[0] for row in rows], "latitude", east)
    lon_deg = _read_angles(table, lons, [row[1] for row in rows], "longitude", north)
    return *_in_degrees(table, lat, lon, lat_deg, lon_deg), {*lats, *lons}


def _in_degrees(table: Table, lat: int, lon: int, north: Array, east: Array) -> tuple[Array, Array]:
    """Convert radians, and refuse what is out of range."""
    stated = [f"{table.headings[at]} {shown(table.rows[0].cells[at])}" for at in (lat, lon)]
    degrees, radians = (any(map(unit.search, stated)) for unit in (_DEGREES, _RADIANS))
    if degrees and radians:
        raise table.sheet.error("one coordinate is in degrees and one in radians; use one unit")
    if radians:
        north, east = np.degrees(north), np.degrees(east)
    for index, what, faulty, span in (
        (lat, "latitude", np.abs(north) > 90, "-90 to 90"),
        (lon, "longitude", np.abs(east) > 360, "-180 to 180, or 0 to 360"),
    ):
        if faulty.any():
            unit = "radians" if radians else f"degrees, {span}"
            cause = f"is not a {what} in {unit}{_likely_cause(north, east, faulty, radians)}"
            table.refuse(faulty, index, cause)
    if not radians and np.abs(north).max() <= math.pi / 2 and np.abs(east).max() <= 2 * math.pi:
        cause = (
            "may be in radians: in degrees, every terminal is at sea near 0°N 0°E; head the "
            "columns lat_rad and lon_rad"
        )
        if not degrees:
            raise table.cell_error(0, lat, f"{cause}, or lat_deg and lon_deg")
        table.sheet.warnings.append(str(table.cell_error(0, lat, cause)))
    return north, np.where(np.abs(east) > 180, east - np.copysign(360, east), east)


def span_text(lat_deg: Array, lon_deg: Array) -> str:
    """Say where the terminals lie, which shows swapped columns that no range check can."""
    lat_deg, lon_deg = lat_deg[~np.isnan(lat_deg)], lon_deg[~np.isnan(lon_deg)]
    eastwards = lon_deg % 360 if np.ptp(lon_deg % 360) < np.ptp(lon_deg) - 1 else lon_deg
    south, north = (f"{abs(x):.1f}°{'NS'[int(x < 0)]}" for x in (lat_deg.min(), lat_deg.max()))
    ends = lon_deg[[eastwards.argmin(), eastwards.argmax()]]
    west, east = (f"{abs(x):.1f}°{'EW'[int(x < 0)]}" for x in ends)
    return f"{south} to {north}, {west} to {east}"


def _likely_cause(lat_deg: Array, lon_deg: Array, faulty: Mask, radians: bool) -> str:
    others = np.concatenate([lat_deg[~faulty], lon_deg[~faulty]])
    slip = faulty.sum() == 1 and others.size and np.abs(others - lat_deg[faulty]).min() > _NEAR_DEG
    if np.abs(lon_deg[faulty]).max() <= 90 and np.abs(lat_deg).max() <= 360 and not slip:
        return "; latitude and longitude may be swapped"
    if radians:
        return "; it may be in degrees"
    if faulty.mean() > 0.5 and np.abs([lat_deg, lon_deg]).max() > 360:
        return (
            "; it may be in metres on a map's grid, or lack its decimal mark; if degrees, minutes "
            "and seconds are run together, put DDMMSS or DDMM in its heading"
        )
    return ""


def _joined(table: Table, columns: list[int]) -> list[str]:
    """Make each row's parts of a coordinate one text, as `parse_angle` takes it."""
    texts = list(map(_seen, table.column(columns[0])))
    for index in columns[1:]:  # An empty cell before a number must not move that up a place.
        parts = zip(texts, table.column(index), strict=True)
        texts = [f"{text} {_seen(cell) or '?'}" for text, cell in parts]
    if re.search(r"[^-\d.,]", "".join(texts)):  # Plain numbers are spared this slow step.
        texts = [in_letters(re.sub(r" \?(?!.*\d)", "", text)) for text in texts]
    return [text.replace(",", ".") for text in texts]


def _seen(cell: str) -> str:
    """A format's side holds unless the number shows a minus, as in -0.5°N."""
    text = shown(cell)
    return cell if text.startswith("-") and text[-1].isalpha() and ":" not in text else text


def _read_angles(
    table: Table, columns: list[int], texts: list[str], what: str, other: str
) -> Array:
    """Return signed angles. `other` is the other coordinate's heading."""
    index, given = columns[0], table.headings[columns[0]]
    heading = heading_in_letters(given)
    if what == "longitude" and LETTER_O.search(" ".join([heading, *texts])):
        heading, *texts = _without_o(table, columns, heading, texts)
    angles, sided = np.empty(len(texts)), np.zeros(len(texts), bool)
    for row, text in enumerate(texts):
        try:
            angles[row], sided[row] = parse_angle(text, what)
        except ValueError as error:
            rest = f"with the rest of {quoted(text)} " if columns[1:] else ""
            raise table.cell_error(row, index, f"{rest}{error}") from None
    negative, minus = (angles < 0) & ~sided, f"is negative under {quoted(given)}"
    lone_s = what == "latitude" and "(s)" in given and "(s)" not in other and not sides_in(given)
    if lone_s and not (negative.any() or sided.any()):
        cause = "was read as south; if its (s) is a plural, head it 'latitude (north)'"
        table.sheet.warn(f"{table.title(index)} {cause}")
        return -angles
    if not counts_backwards(heading, what, "" if other == given else other):
        if not (negative.any() or sided.any() or {*SIDES[what]} & {*all_words(heading)}):
            _doubt_side(table, columns, what, other)
    elif negative.any() and {"s", "w", "south", "west"}.isdisjoint(all_words(given)):
        # In other languages, such words often just repeat the minus.
        cause = f"{minus}; the signs were taken, and not the heading"
        table.sheet.warnings.append(str(table.cell_error(int(negative.argmax()), index, cause)))
    else:
        if (angles[~sided] <= 0).all():
            table.refuse(negative, index, f"{minus}; keep the sign or the side, not both")
        angles[~sided] *= -1
    return angles


def _without_o(table: Table, columns: list[int], heading: str, texts: list[str]) -> list[str]:
    """Return a longitude's heading and texts with w or e for each O, or ask which it is."""
    headings = " ".join([heading, *(in_letters(table.headings[at]) for at in columns[1:])])
    if side := meaning_of_o(texts, headings, table.headings):
        return [LETTER_O.sub(side, text) for text in (heading, *texts)]
    table.refuse(np.array([bool(LETTER_O.search(text)) for text in texts]), columns[0], _ASK_O)
    if not re.search(r"[-ew]", "".join(texts)):
        raise table.sheet.error(f"{table.title(columns[0])} {_ASK_O}")
    return [heading, *texts]


def _doubt_side(table: Table, columns: list[int], what: str, other: str) -> None:
    """Ask about words near a coordinate that has neither signs nor sides: they may be its side."""
    words = unknown_words(table.headings[columns[0]], other)
    for title in table.titles:
        about = any(coordinate_of(word) or heads_position(word) for word in all_words(title))
        if about and SIDES[what][1] in sides_in(title):
            words.append(title)
    beside = max(columns) + 1
    if beside in table.label_columns and not _REGION.search(words_of(table.headings[beside])):
        cells = {in_letters(cell) for cell in set(table.column(beside))} - {""}
        headed = _HEMISPHERE.fullmatch(table.headings[beside].lower()) and not cells & {*"nsewo"}
        if headed or (cells <= {*SIDES[what], "o"} and cells != {SIDES[what][0]}):
            words.append(table.headings[beside] or min(cells))
    ahead, behind = ("north", "south") if what == "latitude" else ("east", "west")
    if words:
        table.sheet.warn(
            f"{table.title(columns[0])} was read as {ahead}, since {listed([*map(quoted, words)])} "
            f"is not understood beside it; head it '{what} ({ahead})' or '{what} ({behind})'"
        )


def _columns_of(table: Table, index: int, what: str) -> list[int]:
    """List a coordinate's column, and those of its minutes, seconds and side, where it has such.

    Each is headed with the coordinate's name, or else it comes next and is headed as such a part.
    """
    parts, letters = [index], {*"ns"} if what == "latitude" else {*"ewo"}
    if heads_position(table.headings[index]) or WKT.match(table.rows[0].cells[index]):
        return parts
    words = [" ".join(all_words(text)) for text in table.headings]
    own = [at for at, text in enumerate(words) if coordinate_of(text) == what[:3] and at != index]
    for unit in _SIXTIETHS if _WHOLE.fullmatch(table.rows[0].cells[index]) else ():
        found = [at for at in own if at > index and unit.fullmatch(words[at].rpartition(" ")[2])]
        found += [at for at in range(parts[-1] + 1, len(words))[:1] if unit.fullmatch(words[at])]
        if not found:
            break
        parts.append(found[0])
    for at in table.label_columns:
        headed = at in own or _HEMISPHERE.fullmatch(in_letters(words[at]))
        if headed or (at == parts[-1] + 1 and words[at] in ("", "dir", "direction", "side")):
            cells = set(map(in_letters, set(table.column(at))))
            if cells & letters and (headed or not cells & (_COMPASS - letters)):
                return [*parts, at]
    return parts
