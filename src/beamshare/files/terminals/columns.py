"""Decide which column holds what, from the headings and from what the user says."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from beamshare.errors import InputError
from beamshare.files.cells import listed, quoted
from beamshare.files.tables.demand_layout import demand_column
from beamshare.files.tables.labels import (
    DEMAND_WORDS,
    coordinate_of,
    labels_of,
    speaks_of_demand,
    words_of,
)
from beamshare.files.tables.numerals import is_number
from beamshare.files.tables.table import Table

ROLES = {
    "name": "name",
    "lat": "latitude",
    "lon": "longitude",
    "demand": "demand",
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
        "beam": rf"(?:spot ?)?beam{_NUMBER}|spot",
        "dish": r"(?:dish|(?:dish |antenna )?diam(?:eter)?|(?:dish|antenna) size)"
        r"(?: in)?(?: [cm]?m| ft| feet| inch(?:es)?| met(?:er|re)s)?",
        "period": rf"(?:period|hour|time|time of day|time ?stamp|date ?time|time ?slot){_NUMBER}"
        r"(?: utc| h)?",
    }.items()
}
_PROJECTED = re.compile(r"(?:utm )?(?:[xy]|easting|northing)(?: k?m)?")
_ONE_CELL = re.compile(r"coord\w*|position|geom\w*|wkt|gps|lat\w* lo?n\w*|lo?n\w* lat\w*")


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


def find_columns(table: Table, given: Columns) -> tuple[Table, dict[str, int]]:
    """Return each role's column, and the table with the units that the user gave as headings."""
    chosen = _chosen(table, given)
    found = {_role_of(word): index for word, index in chosen}
    for role in () if given.in_order else (*_HEADINGS, "demand", "name"):
        if role not in found:
            free = [at for at in range(len(table.headings)) if at not in found.values()]
            found[role] = _by_heading(table, role, free)
    if missing := [role for role in given.needed if found[role] is None]:
        raise table.sheet.error(_why_missing(table, missing[0]))
    if "demand" not in given.needed and (at := found.get("demand")) is not None:
        raise table.sheet.error(
            f"{table.title(at)} holds demands, and --demand gives another; leave out --demand, or "
            f"drop the column with {'skip in --columns' if given.in_order else '--columns demand='}"
        )
    headings = list(table.headings)
    for word, index in chosen:
        if index is not None and len(words_of(word).split()) > 1:
            headings[index] = word
    columns = {role: at for role in ROLES if (at := found.get(role)) is not None}
    return replace(table, headings=headings), columns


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
        found = [at for at, text in headings.items() if speaks_of_demand(text)]
        found = demand_column(table, found) or found
        found = found or [at for at, text in headings.items() if DEMAND_WORDS.match(text)]
    else:
        found = [at for at, text in headings.items() if _HEADINGS[role].fullmatch(words_of(text))]
        found = found or [at for at, text in headings.items() if coordinate_of(text) == role]
        found = [at for at in found if role in _NEEDED or any(table.column(at))]
    if len(found) > 1:
        raise table.sheet.error(
            f"each of {listed([quoted(headings[at]) for at in found])} is headed as the "
            f"{ROLES[role]}; keep it in one column, or choose with --columns {role}={found[0] + 1}"
        )
    return found[0] if found else None


def _name_column(table: Table, headings: dict[int, str]) -> int | None:
    """Take a column that is headed as the terminals' labels, or else a first column of text."""

    def rank(index: int) -> tuple[bool, bool]:
        return "name" in headings[index].lower(), not is_number(table.rows[0].cells[index])

    found = [at for at, text in headings.items() if labels_of(text) in ("user", "row")]
    if not found and (first := min(headings, default=-1)) in table.label_columns[:1]:
        found = [first] * rank(first)[1]
    return max(found, key=rank, default=None)


def _why_missing(table: Table, role: str) -> str:
    headings = [text for text in table.headings if text]
    if not headings:
        return (
            f"its {len(table.headings)} columns have no headings; say what each holds with "
            "--columns, as in --columns name,lat,lon,demand, or for channels, give --demand"
        )
    for text in headings if role != "demand" else ():
        if _PROJECTED.fullmatch(words_of(text)):
            return (
                f"{quoted(text)} is a map's coordinate, which is usually in metres; give latitude "
                "and longitude in degrees, and if these are, name them: --columns lon=X,lat=Y"
            )
        if _ONE_CELL.fullmatch(words_of(text)):
            return f"{quoted(text)} holds both coordinates; split it into latitude and longitude"
    return (
        f"none of {listed([quoted(text) for text in headings])} is headed as the {ROLES[role]}; "
        f"head one '{role}', or name it with --columns {role}=HEADING"
        + ", or give every terminal the same with --demand"
        * (role == "demand")
    )
