"""Read a table's latitudes and longitudes, with the sides and units that its headings give."""

import math
import re

import numpy as np

from beamshare.arrays import Array, Mask
from beamshare.files.cells import listed, quoted
from beamshare.files.tables.labels import WKT, coordinate_of, heads_position
from beamshare.files.tables.numerals import is_missing
from beamshare.files.tables.sheet import shown
from beamshare.files.tables.table import Table
from beamshare.files.terminals.angles import (
    parse_angle,
    split_position,
    unpacked,
)
from beamshare.files.terminals.sides import (
    LETTER_O,
    SIDES,
    all_words,
    counts_backwards,
    heading_in_letters,
    in_letters,
    meaning_of_o,
    unknown_words,
)

_DEGREES = re.compile(r"deg|[°º˚]|point", re.IGNORECASE)
_RADIANS = re.compile(r"(?<![a-z])rad(?:ians?)?(?![a-z])|(?-i:(?<=[a-z])Rad)", re.IGNORECASE)
_VALUE = re.compile(r"\d|\(\.\.\.\)")  # With a digit, or a shape that is no point.
_WHOLE = re.compile(r"\D*\d+(?:[.,]0*)?\D*")
_SIXTIETHS = re.compile(r"m|min(?:s|ut\w+)?"), re.compile(r"s|se[ckg](?:s|[ou]nd\w*)?")
_HEMISPHERE = re.compile(r"h[eé]mi.*|[nsewo](?: | or )?[nsewo]")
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


def read_coordinates(table: Table, lat: int, lon: int) -> tuple[Array, Array, list[str]]:
    """Return two columns as degrees north and degrees east from -180 to 180, and any doubts."""
    stated = [f"{table.headings[at]} {shown(table.rows[0].cells[at])}" for at in (lat, lon)]
    degrees, radians = (any(map(unit.search, stated)) for unit in (_DEGREES, _RADIANS))
    if degrees and radians:
        raise table.sheet.error("one coordinate is in degrees and one in radians; use one unit")
    lats, lons = unpacked(*_texts(table, lat, lon), f"{table.headings[lat]} {table.headings[lon]}")
    doubts: list[str] = []
    lat_deg = _read_angles(table, lat, lats, "latitude", doubts)
    lon_deg = _read_angles(table, lon, lons, "longitude", doubts)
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
        return (
            "; it may be in metres on a map's grid, or lack its decimal mark; if degrees, minutes "
            "and seconds are run together, put DDMMSS or DDMM in its heading"
        )
    return ""


def _texts(table: Table, lat: int, lon: int) -> tuple[list[str], list[str]]:
    """Return each row's latitude and longitude as one text each, as `parse_angle` takes them."""
    if lat != lon:
        return _joined(table, lat, "latitude"), _joined(table, lon, "longitude")
    lats, lons = [], []
    for row, cell in enumerate(table.column(lat)):
        try:
            north, east = split_position(cell, table.headings[lat])
        except ValueError as error:
            raise table.cell_error(row, lat, str(error)) from None
        lats.append(north.replace(",", "."))
        lons.append(east.replace(",", "."))
    return lats, lons


def _joined(table: Table, index: int, what: str) -> list[str]:
    columns = [map(_seen, table.column(at)) for at in (index, *other_parts(table, index, what))]
    texts = (
        list(columns[0])
        if len(columns) == 1
        else [
            # An empty cell before a number must not move that up a place.
            re.sub(r" \?(?!.*\d)", "", " ".join(cell or "?" for cell in cells))
            for cells in zip(*columns, strict=True)
        ]
    )
    if re.search(r"[^-\d.,]", "".join(texts)):
        texts = [in_letters(text) for text in texts]
    return [text.replace(",", ".") for text in texts]


def _seen(cell: str) -> str:
    """A format's side holds unless the number shows a minus, as in -0.5°N."""
    text = shown(cell)
    return cell if text.startswith("-") and text[-1].isalpha() and ":" not in text else text


def _read_angles(table: Table, index: int, texts: list[str], what: str, doubts: list[str]) -> Array:
    """Return signed angles, and add to `doubts`."""
    given = table.headings[index]
    heading = heading_in_letters(given)
    if what == "longitude" and LETTER_O.search(" ".join([heading, *texts])):
        own = [in_letters(table.headings[at]) for at in other_parts(table, index, what)]
        if side := meaning_of_o(texts, " ".join([heading, *own]), table.headings):
            heading, *texts = (LETTER_O.sub(side, text) for text in (heading, *texts))
        elif rows := [row for row, text in enumerate(texts) if LETTER_O.search(text)]:
            raise table.cell_error(rows[0], index, _ASK_O)
        elif not re.search(r"[-ew]", "".join(texts)):
            raise table.sheet.error(f"{quoted(given)} {_ASK_O}")
    angles, sided = np.empty(len(texts)), np.zeros(len(texts), bool)
    for row, text in enumerate(texts):
        try:
            angles[row], sided[row] = parse_angle(text, what)
        except ValueError as error:
            rest = f"with the rest of {quoted(text)} " * bool(other_parts(table, index, what))
            raise table.cell_error(row, index, f"{rest}{error}") from None
    negative = (angles < 0) & ~sided
    if not counts_backwards(heading, what):
        if not (negative.any() or sided.any() or {*SIDES[what]} & {*all_words(heading)}):
            doubts += _unread_sides(table, index, what)
    elif negative.any() and not re.search(r"\b(?:s|w|south|west)\b", " ".join(all_words(given))):
        # Where such words are written, they often just repeat the minus.
        cause = f"is negative under {quoted(given)}; the signs were taken, and not the heading"
        doubts.append(str(table.cell_error(int(negative.argmax()), index, cause)))
    elif negative.any() and (angles[~sided] <= 0).all():
        cause = f"is negative under {quoted(given)}; keep the sign or the side, not both"
        raise table.cell_error(int(negative.argmax()), index, cause)
    else:
        angles[~sided] *= -1
    return angles


def _unread_sides(table: Table, index: int, what: str) -> list[str]:
    """Ask about words near a coordinate that has neither signs nor sides: they may be its side."""
    heading, behind = table.headings[index], SIDES[what][1]
    words = [] if heads_position(heading) else unknown_words(heading)
    for title in table.titles:
        about = all_words(heading_in_letters(title))
        if behind in about and any(coordinate_of(w) or heads_position(w) for w in about):
            words.append(title)
    if (beside := max([index, *other_parts(table, index, what)]) + 1) in table.label_columns:
        cells = {in_letters(cell) for cell in set(table.column(beside))} - {""}
        headed = _HEMISPHERE.fullmatch(table.headings[beside].lower()) and not cells & {*"nsewo"}
        if headed or (cells <= {*SIDES[what], "o"} and cells != {SIDES[what][0]}):
            words.append(table.headings[beside] or min(cells))
    ahead, other = ("north", "south") if what == "latitude" else ("east", "west")
    cause = (
        f"{table.title(index)} was read as {ahead}, since {listed([*map(quoted, words)])} is not "
        f"understood beside it; head it '{what} ({ahead})' or '{what} ({other})'"
    )
    return [str(table.sheet.error(cause))] * bool(words)


def other_parts(table: Table, index: int, what: str) -> list[int]:
    """Find the columns of a coordinate's minutes, its seconds and its side, where it has such.

    Each is headed with the coordinate's name, or else it comes next and is headed as such a part.
    """
    if heads_position(table.headings[index]) or WKT.match(table.rows[0].cells[index]):
        return []
    parts, sides = [index], {*SIDES[what], *"o" * (what == "longitude")}
    words = [" ".join(all_words(text)) for text in table.headings]
    own = [at for at, text in enumerate(words) if coordinate_of(text) == what[:3] and at != index]
    for unit in _SIXTIETHS if _WHOLE.fullmatch(table.rows[0].cells[index]) else ():
        found = [at for at in own if at > index and unit.fullmatch(words[at].rpartition(" ")[2])]
        found += [
            at for at, text in enumerate(words) if at == parts[-1] + 1 and unit.fullmatch(text)
        ]
        if not found:
            break
        parts.append(found[0])
    for at in table.label_columns:
        beside = at == parts[-1] + 1 and words[at] in ("", "dir", "direction", "side")
        headed = beside or at in own or _HEMISPHERE.fullmatch(in_letters(words[at]))
        if headed and any(in_letters(cell) in sides for cell in set(table.column(at))):
            return [*parts[1:], at]
    return parts[1:]
