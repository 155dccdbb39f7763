"""Decide which column holds what, from the headings and from what the user says."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from beamshare.errors import InputError
from beamshare.files.cells import listed, quoted
from beamshare.files.tables.labels import coordinate_of, holds_positions, labels_of, words_of
from beamshare.files.tables.numerals import is_number
from beamshare.files.tables.sheet import shown
from beamshare.files.tables.table import Table
from beamshare.files.tables.units import units_in
from beamshare.files.terminals.demand import contention_column, demand_columns, upload_note
from beamshare.files.terminals.maps import GEOJSON
from beamshare.files.terminals.sides import sides_in

ROLES = {
    "name": "name",
    "lat": "latitude",
    "lon": "longitude",
    "demand": "demand",
    "contention": "contention ratio",
    "priority": "priority",
    "beam": "beam",
    "dish": "dish size",
    "period": "period",
}
_NEEDED = ("lat", "lon", "demand")
_SKIPPED = ("", "-", "_", "skip")
_OWNER = r"(?:(?:terminal|user|site|station|serving|assigned) )?"
_NUMBER = r"(?: (?:id|no|nr|num|number|index|idx|name|label))?"
_HEADINGS = {  # Whole headings, as `words_of` gives them.
    role: re.compile(_OWNER + f"(?:{words})")
    for role, words in {
        "lat": r"lat(?:itude)?(?: d| deg\w*)?",
        "lon": r"(?:long?|lng|longitude)(?: d| deg\w*)?",
        "priority": r"prio(?:rity)?(?: weight| level| class)?",
        "contention": r"(?:\w+ )*(?:conten(?:ti\w+|ci[oó]n)|sharing ratio"
        r"|over ?(?:subscription|booking))(?: \w+)*",
        "beam": rf"(?:spot ?)?beam{_NUMBER}|spot",
        "dish": r"(?:dish|(?:dish |antenna )?diam(?:eter)?|(?:dish|antenna) size)"
        r"(?: in)?(?: [cm]?m| ft| feet| inch(?:es)?| met(?:er|re)s)?",
        "period": rf"(?:period|hour|time|time of day|time ?stamp|date ?time|time ?slot){_NUMBER}"
        r"(?: utc| h)?",
    }.items()
}
_PROJECTED = re.compile(r"(?:utm )?(?:[xy]|easting|northing)(?: k?m)?")
_LENGTHS = r"(?:[kc]?m|met(?:er|re)s?|mtr?s?|ft|feet|yd)\.?"
_NO_ANGLE = re.compile(  # A length or a time, as in "Lat (m)" and "avg_lat_ms".
    rf"[(\[_ ](?:{_LENGTHS}|(?-i:[µμun]?s)|se[cgk](?:s|[ou]nd\w*)?|min(?:ut\w+)?)[)\]]?$"
    r"|(?<![a-z])(?:ms|m(?:illi|icro)?sec[a-z]*)(?![a-z])|(?-i:(?<=[a-z])Ms$)",
    re.IGNORECASE,
)
_NO_LABEL = re.compile(rf"[\d(\[] ?(?:in )?(?:{_LENGTHS}|['′°]|deg\w*)[)\]]?$")
_HULL = re.compile(r"(?:length|loa|draft|draught)(?: overall)?", re.IGNORECASE)
_CRAFT = re.compile(
    rf"(?: ?(?:vessel|ship|aircraft|tail|device|mmsi|imo|call ?sign|icao|nom(?:bre|e)?))+{_NUMBER}"
)


@dataclass(frozen=True)
class Columns:
    """What a user says of the columns: a word for each in order, or some by their headings."""

    chosen: list[tuple[str, int | str]]
    """Pairs of a word and its column: an index, a heading, or "" for none."""
    width: int
    """The number of words, if they were given in order, and else 0."""
    needed: tuple[str, ...]


def parse_columns(columns: str | Sequence[str] | None, needs_demand: bool) -> Columns:
    """Check "beam,lat,lon,demand" or "demand=Peak,beam=". A word may carry a unit: lat_rad."""
    needed = _NEEDED if needs_demand else ("lat", "lon")
    entries = columns.split(",") if isinstance(columns, str) else columns or ()
    pairs = [[part.strip() for part in str(entry).split("=", 1)] for entry in entries]
    roles = [_role_of(word) for word, *_ in pairs if word not in _SKIPPED]
    if twice := [role for role in ROLES if roles.count(role) > 1]:
        raise InputError(f"--columns names the {ROLES[twice[0]]} twice")
    if all(len(pair) == 2 and pair[0] not in _SKIPPED for pair in pairs):
        return Columns([(word, heading) for word, heading in pairs], 0, needed)
    if any(len(pair) == 2 for pair in pairs):
        raise InputError(
            "--columns takes a word for every column, as in name,lat,lon,demand, or else "
            "headings, as in demand=Peak, but not both"
        )
    if missing := [role for role in needed if role not in roles]:
        raise InputError(f"--columns must name lat, lon and demand, but lacks {listed(missing)}")
    chosen = ((word, at) for at, (word,) in enumerate(pairs) if word not in _SKIPPED)
    return Columns(list(chosen), len(pairs), needed)


def find_columns(table: Table, given: Columns) -> tuple[Table, dict[str, int]]:
    """Return the table with the user's units in its headings, and each role's column.

    One column may hold both coordinates.
    """
    headings, width = list(table.headings), len(table.headings)
    if given.width not in (0, width):
        raise table.sheet.error(
            f"it has {width} columns, but --columns names {given.width}; give a word for each, "
            "with skip for those to ignore"
        )
    found: dict[str, int | None] = dict.fromkeys(ROLES if given.width else ())
    if table.sheet.description == GEOJSON:
        found["lat"] = found["lon"] = width - 1
    for word, place in given.chosen:
        if isinstance(place, str):
            at = table.named_column(place, "--columns") if place else None
        else:
            at = place
        found[role := _role_of(word)] = at
        if at is not None and len(words_of(word).split()) > 1:
            keeps_side = role in ("lat", "lon") and sides_in(headings[at]) and not sides_in(word)
            headings[at] = f"{word} ({headings[at]})" if keeps_side else word
    found = _with_headed(table, found)
    if missing := [role for role in given.needed if found[role] is None]:
        raise table.sheet.error(_why_missing(table, missing[0]))
    if "demand" not in given.needed and (at := found["demand"]) is not None:
        raise table.sheet.error(
            f"{table.title(at)} holds demands, and --demand gives another; leave out --demand, or "
            f"drop the column with {'skip in --columns' if given.width else '--columns demand='}"
        )
    columns = {role: at for role in ROLES if (at := found[role]) is not None}
    table.check_calculated(list(columns.values()))
    return replace(table, headings=headings), columns


def _with_headed(table: Table, chosen: dict[str, int | None]) -> dict[str, int | None]:
    """Give the roles that the user left open to the columns that are headed so."""
    found = dict(chosen)
    for role in (*_HEADINGS, "position", "demand", "name"):
        free = [at for at in range(len(table.headings)) if at not in found.values()]
        if role == "position":
            found |= _other_positions(table, found, free)
        elif role not in found:
            found[role] = _by_heading(table, role, free)
    if "contention" not in chosen:
        found["contention"] = contention_column(table, found["demand"], found["contention"])
    if "beam" not in chosen and (beam := found["beam"]) is not None and _is_hull(table, beam):
        found["beam"] = None
    return found


def _other_positions(table: Table, found: dict[str, int | None], free: list[int]) -> dict[str, int]:
    """Find one column for both coordinates, or the x or y that goes with a named one."""
    missing = [role for role in ("lat", "lon") if found[role] is None]
    for at in free if missing else ():
        if len(missing) == 2 and holds_positions(table.headings[at], table.column(at)):
            return {"lat": at, "lon": at}
        if missing == [{"x": "lon", "y": "lat"}.get(table.headings[at].lower())]:
            return {missing[0]: at}
    return {}


def _is_hull(table: Table, at: int) -> bool:
    """Doubt a plain "Beam" of numbers beside a hull's length, or with fractions. Is it a width?"""
    lengths, cells = [h for h in table.headings if _HULL.match(words_of(h))], table.column(at)
    is_hull = any(re.fullmatch(r"\d+[.,]0*[1-9]\d*", cell) for cell in set(cells))
    is_hull = is_hull and not any(cell.startswith("1.") for cell in cells)  # Labels: 1.1, 1.2.
    doubtful = is_hull or (lengths and any(map(is_number, cells)))
    if not doubtful or table.headings[at].lower() != "beam":
        return False
    is_hull = is_hull or any(map(_HULL.fullmatch, lengths))
    taken, other = ("a hull's", "the satellite's") if is_hull else ("the satellite's", "a hull's")
    cure = f"--columns beam={at + 1 if is_hull else ''}"
    table.sheet.warn(f"{table.title(at)} was taken as {taken}; if {other}, give {cure}")
    return is_hull


def _role_of(word: str) -> str:
    first = words_of(word).partition(" ")[0]
    for role in ROLES:
        if first == role or (role in _HEADINGS and _HEADINGS[role].fullmatch(first)):
            return role
    raise InputError(
        f"--columns takes {', '.join(ROLES)}, and skip for any other column, not {quoted(word)}"
    )


def _by_heading(table: Table, role: str, free: list[int]) -> int | None:
    headings = {index: table.headings[index] for index in free}
    if role == "name":
        return _name_column(table, headings)
    if role == "demand":
        found = demand_columns(table, free)
    else:
        whole = [at for at in free if _HEADINGS[role].fullmatch(words_of(headings[at]))]
        partly = [at for at in free if coordinate_of(headings[at]) == role]
        found = [at for at in whole if not _ruled_out(table, at, role)]
        found = found or [at for at in partly if not _ruled_out(table, at, role)]
        formulas = {at for _, at in table.sheet.uncalculated}
        filled = [at for at in found if at in formulas or any(table.column(at))]
        found = found if role in _NEEDED and not filled else filled
    if len(found) > 1:
        raise table.sheet.error(
            f"each of {listed([quoted(headings[at]) for at in found])} is headed as the "
            f"{ROLES[role]}; keep it in one column, or choose with --columns {role}={found[0] + 1}"
        )
    return found[0] if found else None


def _ruled_out(table: Table, index: int, role: str) -> bool:
    """Say whether a unit shows a "lat" to be a latency, a "beam" a width, or a ratio a rate."""
    heading, first = table.headings[index], next(filter(None, table.column(index)), "")
    if role == "beam":
        return bool(_NO_LABEL.search(heading.lower()) or _NO_LABEL.search(shown(first)))
    if role == "contention":
        return bool(units_in(heading)) or "demand" in heading.lower()
    return role in ("lat", "lon") and bool(_other_unit(table, heading))


def _other_unit(table: Table, heading: str) -> str:
    """Find a length or a time. A small s is none after "latitude", or if "lon" has a side."""
    found = None if re.search(r"(?i)deg|°|m(?:in)?\W+s", heading) else _NO_ANGLE.search(heading)
    unit = found[0].strip("()[]_ ") if found else ""
    sided = any(sides_in(text) for text in table.headings if coordinate_of(text) == "lon")
    return "" if unit == "s" and (sided or "itud" in heading.lower()) else unit


def _name_column(table: Table, headings: dict[int, str]) -> int | None:
    """Take a column that is headed as the terminals' labels, or else a first column of text."""

    def rank(index: int) -> tuple[bool, bool]:
        return "name" in headings[index].lower(), not is_number(table.rows[0].cells[index])

    found = [at for at, text in headings.items() if labels_of(text) in ("user", "row")]
    found = found or [at for at, text in headings.items() if _CRAFT.fullmatch(words_of(text))]
    first = min(headings, default=-1)
    if not found and first in table.label_columns[:1] and rank(first)[1]:
        return first
    return max(found, key=rank, default=None)


def _why_missing(table: Table, role: str) -> str:
    headings = [text for text in table.headings if text]
    if not headings:
        return (
            f"its {len(table.headings)} columns have no headings; say what each holds with "
            "--columns, as in --columns name,lat,lon,demand"
        )
    for text in headings if role != "demand" else ():
        if coordinate_of(text) == role and (unit := _other_unit(table, text)):
            return (
                f"{quoted(text)} is in {unit}, so it is no {ROLES[role]}; give that in degrees, "
                f"and head it '{role}' or name it with --columns {role}=HEADING"
            )
        if _PROJECTED.fullmatch(words_of(text)):
            return (
                f"{quoted(text)} is a map's coordinate, which is usually in metres; give latitude "
                "and longitude in degrees, and if these are, name them: --columns lon=X,lat=Y"
            )
    if role == "demand" and (note := upload_note(table, None)):
        return f"{note}; name the column of demands with --columns demand=HEADING"
    same = ", or give every terminal the same with --demand" if role == "demand" else ""
    return (
        f"none of {listed([quoted(text) for text in headings])} is headed as the {ROLES[role]}; "
        f"head one '{role}', or name it with --columns {role}=HEADING{same}"
    )
