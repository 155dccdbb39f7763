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
from beamshare.files.terminals.demand import MEAN, PEAK, demand_columns, says, upload_note
from beamshare.files.terminals.maps import GEOJSON
from beamshare.files.terminals.sides import names_side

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
        "contention": r"(?:contenti\w+|contenci[oó]n|over ?(?:subscription|booking))(?: \w+)?",
        "beam": rf"(?:spot ?)?beam{_NUMBER}|spot",
        "dish": r"(?:dish|(?:dish |antenna )?diam(?:eter)?|(?:dish|antenna) size)"
        r"(?: in)?(?: [cm]?m| ft| feet| inch(?:es)?| met(?:er|re)s)?",
        "period": rf"(?:period|hour|time|time of day|time ?stamp|date ?time|time ?slot){_NUMBER}"
        r"(?: utc| h)?",
    }.items()
}
_PROJECTED = re.compile(r"(?:utm )?(?:[xy]|easting|northing)(?: k?m)?")
_LENGTHS = r"[kc]?m|met(?:er|re)s?|ft|feet"
_NO_ANGLE = re.compile(
    rf"[(\[_ ](?:{_LENGTHS}|[µμun]s|(?-i:s)|se[cgk](?:s|[ou]nd\w*)?|min(?:ut\w+)?)[)\]]?$"
    r"|(?<![a-z])(?:ms|m(?:illi|icro)?sec[a-z]*)(?![a-z])|(?-i:(?<=[a-z])Ms$)",
    re.IGNORECASE,
)
_NO_LABEL = re.compile(rf"[\d(\[] ?(?:in )?(?:{_LENGTHS}|['′°]|deg\w*)[)\]]?$")
_HULL = re.compile(r"(?:length|loa|draft|draught)(?: overall)?", re.IGNORECASE)
_CRAFT = re.compile(rf"(?:vessel|ship|aircraft|mmsi|imo|call ?sign|icao|nom(?:bre|e)?){_NUMBER}")


@dataclass(frozen=True)
class Columns:
    """What a user says of the columns: a word for each in order, or some by their headings."""

    in_order: tuple[str, ...] = ()
    by_heading: tuple[tuple[str, str], ...] = ()
    """Pairs of a word and a heading, which is empty for no column."""
    needed: tuple[str, ...] = _NEEDED


def parse_columns(columns: str | Sequence[str] | None, needs_demand: bool) -> Columns:
    """Check "beam,lat,lon,demand" or "demand=Peak,beam=". A word may carry a unit: lat_rad."""
    needed = _NEEDED if needs_demand else ("lat", "lon")
    entries = columns.split(",") if isinstance(columns, str) else columns or ()
    pairs = [[part.strip() for part in str(entry).split("=", 1)] for entry in entries]
    roles = [_role_of(word) for word, *_ in pairs if word not in _SKIPPED]
    if twice := [role for role in ROLES if roles.count(role) > 1]:
        raise InputError(f"--columns names the {ROLES[twice[0]]} twice")
    if all(len(pair) == 2 and pair[0] not in _SKIPPED for pair in pairs):
        return Columns((), tuple((word, heading) for word, heading in pairs), needed)
    if any(len(pair) == 2 for pair in pairs):
        raise InputError(
            "--columns takes a word for every column, as in name,lat,lon,demand, or else "
            "headings, as in demand=Peak, but not both"
        )
    if missing := [role for role in needed if role not in roles]:
        raise InputError(f"--columns must name lat, lon and demand, but lacks {listed(missing)}")
    return Columns(tuple(word for (word,) in pairs), (), needed)


def find_columns(table: Table, given: Columns) -> tuple[Table, dict[str, int], list[str]]:
    """Return the table with the user's units in its headings, each role's column, and doubts.

    One column may hold both coordinates.
    """
    chosen = _chosen(table, given)
    found = {_role_of(word): index for word, index in chosen}
    if table.sheet.description == GEOJSON:
        found = dict.fromkeys(("lat", "lon"), len(table.headings) - 1) | found
    asked = set(found)
    for role in () if given.in_order else (*_HEADINGS, "position", "demand", "name"):
        free = [at for at in range(len(table.headings)) if at not in found.values()]
        if role == "position":
            found |= _other_positions(table, found, free)
        elif role not in found:
            found[role] = _by_heading(table, role, free)
    if missing := [role for role in given.needed if found[role] is None]:
        raise table.sheet.error(_why_missing(table, missing[0]))
    if "demand" not in given.needed and (at := found.get("demand")) is not None:
        raise table.sheet.error(
            f"{table.title(at)} holds demands, and --demand gives another; leave out --demand, or "
            f"drop the column with {'skip in --columns' if given.in_order else '--columns demand='}"
        )
    doubts = [] if "contention" in asked or given.in_order else _settle_contention(table, found)
    doubts += [] if "beam" in asked or given.in_order else _settle_beam(table, found)
    headings = list(table.headings)
    for word, index in chosen:
        if index is not None and len(words_of(word).split()) > 1:
            sided = _role_of(word) in ("lat", "lon") and names_side(headings[index])
            headings[index] = word + f" ({headings[index]})" * (sided and not names_side(word))
    columns = {role: at for role in ROLES if (at := found.get(role)) is not None}
    table.check_calculated(list(columns.values()))
    return replace(table, headings=headings), columns, [f"{table.sheet.path}: {d}" for d in doubts]


def _other_positions(table: Table, found: dict[str, int | None], free: list[int]) -> dict[str, int]:
    """Find one column for both coordinates, or the x or y that goes with a named one."""
    missing = [role for role in ("lat", "lon") if found[role] is None]
    for at in free if missing else ():
        if len(missing) == 2 and holds_positions(table.headings[at], table.column(at)):
            return {"lat": at, "lon": at}
        if missing == [{"x": "lon", "y": "lat"}.get(table.headings[at].lower())]:
            return {missing[0]: at}
    return {}


def _settle_contention(table: Table, found: dict[str, int | None]) -> list[str]:
    """Keep the ratios only if the demand may be a peak. Beside a peak, 20:1 needs no heading."""
    ratios, demand = found["contention"], found["demand"]
    heading = "" if demand is None else table.headings[demand]
    if says(PEAK, heading):
        for at in table.label_columns if ratios is None else ():
            if all(re.fullmatch(r"\d{1,3}:1|1:\d{1,3}", cell) for cell in table.column(at)):
                found["contention"] = at
    elif ratios is not None and (demand is None or says(MEAN, heading)):
        found["contention"] = None
        return [
            f"the demand is taken as a mean rate, and is not divided by {table.title(ratios)}; if "
            f"it is a peak, give --columns contention={ratios + 1}"
        ] * (demand is not None)
    return []


def _settle_beam(table: Table, found: dict[str, int | None]) -> list[str]:
    """Doubt a plain "Beam" of numbers beside a hull's length. It is a width if they are alike."""
    at, lengths = found["beam"], [text for text in table.headings if _HULL.match(words_of(text))]
    if at is None or not lengths or table.headings[at].lower() != "beam":
        return []
    if not any(map(is_number, cells := table.column(at))):
        return []
    if all(map(str.isdecimal, cells)) and not any(map(_HULL.fullmatch, lengths)):
        return [
            f"{table.title(at)} was taken as the satellite's; if a hull's, give --columns beam="
        ]
    found["beam"] = None
    return [
        f"{table.title(at)} was taken as a hull's; if the satellite's, give --columns beam={at + 1}"
    ]


def _role_of(word: str) -> str:
    first = words_of(word).partition(" ")[0]
    if first in ROLES:
        return first
    if role := next((role for role, words in _HEADINGS.items() if words.fullmatch(first)), None):
        return role
    raise InputError(
        f"--columns takes {', '.join(ROLES)}, and skip for any other column, not {quoted(word)}"
    )


def _chosen(table: Table, given: Columns) -> list[tuple[str, int | None]]:
    width = len(table.headings)
    if given.in_order and len(given.in_order) != width:
        raise table.sheet.error(
            f"it has {width} columns, but --columns names {len(given.in_order)}; give a word for "
            "each, with skip for those to ignore"
        )
    chosen: list[tuple[str, int | None]] = [
        (word, index) for index, word in enumerate(given.in_order) if word not in _SKIPPED
    ]
    for word, heading in given.by_heading:
        chosen.append((word, table.named_column(heading, "--columns") if heading else None))
    return chosen


def _by_heading(table: Table, role: str, free: list[int]) -> int | None:
    headings = {index: table.headings[index] for index in free}
    if role == "name":
        return _name_column(table, headings)
    if role == "demand":
        found = demand_columns(table, free)
    else:
        headings = {at: text for at, text in headings.items() if not _ruled_out(table, at, role)}
        found = [at for at, text in headings.items() if _HEADINGS[role].fullmatch(words_of(text))]
        found = found or [at for at, text in headings.items() if coordinate_of(text) == role]
        formulas = {at for _, at in table.sheet.uncalculated}
        filled = [at for at in found if at in formulas or any(table.column(at))]
        found = filled or found * (role in _NEEDED)
    if len(found) > 1:
        raise table.sheet.error(
            f"each of {listed([quoted(headings[at]) for at in found])} is headed as the "
            f"{ROLES[role]}; keep it in one column, or choose with --columns {role}={found[0] + 1}"
        )
    return found[0] if found else None


def _ruled_out(table: Table, index: int, role: str) -> bool:
    """Say whether a unit shows a "lat" to be a latency, or a "beam" to be a width."""
    heading = table.headings[index]
    if role == "beam":
        texts = heading.lower(), shown(table.rows[0].cells[index])
        return any(map(_NO_LABEL.search, texts))
    return role in ("lat", "lon") and bool(_other_unit(table, heading))


def _other_unit(table: Table, heading: str) -> str:
    """Find a length or a time. A small s is south if the longitude has its side too."""
    found = None if re.search(r"(?i)deg|°|m(?:in)?\W+s", heading) else _NO_ANGLE.search(heading)
    unit = found[0].strip("()[]_ ") if found else ""
    sided = any(names_side(text) for text in table.headings if coordinate_of(text) == "lon")
    return "" if unit == "s" and sided else unit


def _name_column(table: Table, headings: dict[int, str]) -> int | None:
    """Take a column that is headed as the terminals' labels, or else a first column of text."""

    def rank(index: int) -> tuple[bool, bool]:
        return "name" in headings[index].lower(), not is_number(table.rows[0].cells[index])

    found = [at for at, text in headings.items() if labels_of(text) in ("user", "row")]
    found = found or [at for at, text in headings.items() if _CRAFT.fullmatch(words_of(text))]
    if not found and (first := min(headings, default=-1)) in table.label_columns[:1]:
        found = [first] * rank(first)[1]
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
    return (
        f"none of {listed([quoted(text) for text in headings])} is headed as the {ROLES[role]}; "
        f"head one '{role}', or name it with --columns {role}=HEADING"
        + ", or give every terminal the same with --demand"
        * (role == "demand")
    )
