"""Read the terminals of one table."""

import math
import re
import unicodedata
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

import numpy as np

from beamshare.arrays import Array, Indices, Mask
from beamshare.files.cells import listed, quoted
from beamshare.files.tables.numerals import is_missing, is_number
from beamshare.files.tables.sheet import StoredNumber, shown
from beamshare.files.tables.table import Table
from beamshare.files.terminals.columns import ROLES, Columns, find_columns
from beamshare.files.terminals.coordinates import has_position, read_coordinates
from beamshare.files.terminals.demand import read_demand
from beamshare.files.terminals.periods import sorted_periods
from beamshare.files.terminals.totals import doubt_summaries, find_totals

_METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, '"': 0.0254, "ft": 0.3048}
_METRES |= dict.fromkeys(("inch", "inches", "″"), 0.0254)
_METRES |= dict.fromkeys(("feet", "foot", "'", "′"), 0.3048)
_METRES |= dict.fromkeys(("metre", "metres", "meter", "meters"), 1.0)
_LENGTH_UNIT = re.compile(rf"(?<![a-z])\s*({'|'.join(_METRES)})\.?[)\]]?$", re.IGNORECASE)
_WHOLE = re.compile(r"^(\d+)[.,]0+$")  # Beam 1.0 is beam 1.
_DISH_M = (0.05, 15)
# A first column of text gives the names, but many terminals may rightly share one of these.
_GROUP = re.compile(r"country|state|region|province|operator|owner|type|category|radio|flag", re.I)


@dataclass(frozen=True, eq=False)
class Terminals:
    """A row for each terminal and period, in the order of the files. None stands for no column.

    Attributes:
        lon_deg: east, from -180 to 180. A row with no position has NaN here and in `lat_deg`.
            What else it leaves out is a demand of 0, a priority of 1, a NaN dish or an empty beam.
        names, beam: labels as the user wrote them.
        priority: a weight: a terminal with 2 counts as much as two with 1.
        period: an index into `periods`, which are labels in the day's order.
        description: which columns were read as what.
        warnings: lines to show the user, each of which names the file.
        others: the columns that have no role, as text, under headings that are made unique.
    """

    lat_deg: Array
    lon_deg: Array
    demand_mbps: Array
    names: tuple[str, ...] | None = None
    priority: Array | None = None
    beam: tuple[str, ...] | None = None
    diameter_m: Array | None = None
    period: Indices | None = None
    periods: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    description: str = ""
    warnings: tuple[str, ...] = ()
    others: dict[str, tuple[str, ...]] = field(default_factory=dict)


def read_table(
    table: Table, given: Columns, decimal: str | None, each_mbps: float | None
) -> Terminals:
    """Read every column that has a role. `each_mbps` stands in for a column of demands."""
    table, columns = find_columns(table, given)
    lat, lon = columns["lat"], columns["lon"]
    if not (placed := has_position(table, lat, lon)).any():
        raise table.sheet.error("no row has both a latitude and a longitude")
    decimal = decimal or (None if lat == lon else _mark_of(table.only(placed), lat, lon))
    doubt_summaries(table, lat, lon)
    if "demand" in columns and not placed.all():
        kept = ~find_totals(table, columns["demand"], placed, decimal)
        table, placed = table.only(kept), placed[kept]
    lat_deg, lon_deg = np.full((2, len(placed)), np.nan)
    lat_deg[placed], lon_deg[placed], parts = read_coordinates(table.only(placed), lat, lon)

    def filled(role: str) -> Mask:  # Only a row with no position may leave a value out.
        return placed | [not is_missing(cell) for cell in table.column(columns[role])]

    def numbers(role: str, read: Callable[..., Array], default: float) -> Array | None:
        if role not in columns:
            return None
        values, rows = np.full(len(placed), default), filled(role)
        values[rows] = read(table.only(rows), columns[role], decimal)
        return values

    demand_mbps = np.full(len(placed), each_mbps or 0, float)
    rate_units: list[str] = []
    if "demand" in columns:
        rows = filled("demand")
        demand_mbps[rows], rate_units = read_demand(
            table.only(rows), columns["demand"], columns.get("contention"), decimal
        )
    names = tuple(map(shown, table.column(columns["name"]))) if "name" in columns else ()
    periods, period = _periods(table, columns)
    others = [at for at in range(len(table.headings)) if at not in {*parts, *columns.values()}]
    terminals = Terminals(
        lat_deg,
        lon_deg,
        demand_mbps,
        names if any(names) else None,
        numbers("priority", _priorities, 1.0),
        _labels(table, columns, "beam", placed),
        numbers("dish", _diameters_m, math.nan),
        period,
        periods,
        (table.sheet.path,),
        _describe(table, columns, others, rate_units),
        others=_as_text(table, others),
    )
    table.sheet.warnings.extend(table.sheet.encoding_warnings(names))
    for row, cause in chain(_odd_rows(table, terminals), _repeats(table, columns, terminals)):
        table.sheet.warn(cause, table.rows[row].line)
    return replace(terminals, warnings=tuple(dict.fromkeys(table.sheet.warnings)))


def _mark_of(table: Table, *columns: int) -> str | None:
    """The coordinates' decimal mark. Between semicolons, points may be pasted in from a map."""
    marks = {mark for at in columns for mark in ".," if mark in "".join(table.column(at))}
    doubtful = marks == {"."} and table.sheet.delimiter in (";", None)
    return marks.pop() if len(marks) == 1 and not doubtful else None


def _labels(
    table: Table, columns: dict[str, int], role: str, needed: Mask
) -> tuple[str, ...] | None:
    if role not in columns:
        return None
    cells = table.column(columns[role])
    texts = cells if role == "period" else map(shown, cells)
    labels = tuple(_WHOLE.sub(r"\1", str(text)) for text in texts)
    if (lacking := needed & [not label for label in labels]).any():
        raise table.sheet.error(
            f"this terminal has no {role}; give it one, or ignore them all with --columns {role}=",
            table.rows[int(lacking.argmax())].line,
        )
    return labels


def _periods(table: Table, columns: dict[str, int]) -> tuple[tuple[str, ...], Indices | None]:
    """Times that show as one are one period, unless that would put a terminal in it twice."""
    if (labels := _labels(table, columns, "period", np.ones(len(table.rows), bool))) is None:
        return (), None
    seen = list(map(shown, table.column(columns["period"])))
    if (count := len(set(labels))) > len(set(seen)):
        who = ["name"] if "name" in columns else ["lat", "lon"]
        if _first_repeat(zip(seen, *(table.column(columns[role]) for role in who), strict=True)):
            cause = f"its {count:,} periods show as {len(set(seen)):,}; each is planned alone"
            table.sheet.warn(f"{cause}, since terminals repeat among them")
        else:
            first = dict(zip(seen[::-1], labels[::-1], strict=True))
            labels = tuple(first[text] for text in seen)
    periods = sorted_periods(list(dict.fromkeys(labels)))
    number = {label: index for index, label in enumerate(periods)}
    return tuple(periods), np.array([number[label] for label in labels])


def _priorities(table: Table, index: int, decimal: str | None) -> Array:
    cause = (
        "is not a priority: a weight above 0, where 2 counts twice as much as 1; "
        "--columns priority= ignores them all"
    )
    table.refuse(np.array([not is_number(cell) for cell in table.column(index)]), index, cause)
    weights = table.real_numbers([index], decimal)[:, 0]
    table.refuse(~((weights > 0) & (weights < math.inf)), index, cause)
    return weights


def _diameters_m(table: Table, index: int, decimal: str | None) -> Array:
    """Take each cell's own unit, or else the heading's, or else metres."""
    heading = _LENGTH_UNIT.search(table.headings[index])
    if not heading and table.headings[index].endswith((")", "]")):
        table.sheet.warn(f"{table.title(index)} has no known unit, so the default is m")
    metres = np.full(len(table.rows), _METRES[heading[1].lower()] if heading else 1.0)
    for row, (_, cells) in enumerate(table.rows):
        if unit := _LENGTH_UNIT.search(text := shown(cells[index])):
            number = text[: unit.start()]
            cells[index] = StoredNumber(number) if text is not cells[index] else number
            metres[row] = _METRES[unit[1].lower()]
        elif text != cells[index] and not is_number(text):
            raise table.cell_error(row, index, "is not a length in m, cm, mm, in or ft")
    metres *= table.real_numbers([index], decimal)[:, 0]
    least, most = _DISH_M
    cause = f"is not a dish of {least} to {most} m; give its unit in the heading, as in 'dish (cm)'"
    table.refuse(~((metres >= least) & (metres <= most)), index, cause)
    return metres


def _as_text(table: Table, columns: list[int]) -> dict[str, tuple[str, ...]]:
    texts: dict[str, tuple[str, ...]] = {}
    for index in columns:
        cells = tuple(str(shown(cell)) for cell in table.column(index))
        heading = key = str(table.headings[index]) or f"column {index + 1}"
        copies = 1
        while key in texts:
            key = f"{heading} ({(copies := copies + 1)})"
        if table.headings[index] or any(cells):
            texts[key] = cells
    return texts


def _describe(
    table: Table, columns: dict[str, int], others: list[int], rate_units: list[str]
) -> str:
    notes = {"demand": f" in {listed(rate_units)}", "priority": " (higher counts more)"}
    read = [f"{table.title(at)} as {ROLES[r]}{notes.get(r, '')}" for r, at in columns.items()]
    ignored = [table.title(at) for at in others if table.headings[at]]
    ignored += [quoted(label) for label in table.left_out if label not in table.headings]
    sheet = table.sheet
    start = f"{sheet.description} from {sheet.line_word} {table.rows[0].line}"
    return f"{start}: {', '.join(read)}" + (f"; without {listed(ignored)}" if ignored else "")


def _odd_rows(table: Table, terminals: Terminals) -> Iterator[tuple[int, str]]:
    """Yield the first row of each kind that can be planned but was hardly meant, and why."""
    count = len(table.rows)
    if (unplaced := np.isnan(terminals.lat_deg)).any():
        cause = f"{unplaced.sum():,} of {count:,} rows have no position, and are left unplaced"
        yield int(unplaced.argmax()), f"{cause}; this is the first"
    if hidden := [at for at, row in enumerate(table.rows) if row.line in table.sheet.hidden]:
        cause = f"{len(hidden):,} of {count:,} rows are hidden, and are planned all the same"
        yield hidden[0], f"{cause}; delete them to leave them out"
    if (nowhere := (terminals.lat_deg == 0) & (terminals.lon_deg == 0)).any():
        yield int(nowhere.argmax()), "0°N 0°E often stands for an unknown position"
    if 1 < count < 2 * len(terminals.periods):
        yield 0, "most periods have one terminal; --columns period= plans all together"


def _repeats(
    table: Table, columns: dict[str, int], terminals: Terminals
) -> Iterator[tuple[int, str]]:
    """Yield the first label that is spelt in two ways, and the first terminal that comes twice."""
    count, period = len(table.rows), terminals.period
    periods = [""] * count if period is None else [terminals.periods[at] for at in period]
    for what, labels in (("beams", terminals.beam or ()), ("periods", periods)):
        spelt = list(dict.fromkeys(labels))
        if twins := _first_repeat(map(_plain_spelling, spelt)):
            one, other = (spelt[at] for at in twins)
            cause = f"{quoted(one)} and {quoted(other)} are taken as two {what}"
            yield labels.index(other), f"{cause}; if they are one, spell them alike"
    places = [*zip(periods, terminals.lat_deg.tolist(), terminals.lon_deg.tolist(), strict=True)]
    names = terminals.names or ()
    crowded = 2 * len(set(places)) <= count  # A few may share a site, if their names differ.
    twins = _first_repeat(places if crowded else zip(names, places, strict=False))
    cause, tally = "position", ""
    if not twins and names and not _GROUP.fullmatch(table.headings[columns["name"]]):
        twins = _first_repeat((periods[row], name or row) for row, name in enumerate(names))
        cause, tally = "name", f" ({count:,} rows have {len(set(names)):,} names)"
    if twins:
        earlier = f"{table.sheet.line_word} {table.rows[twins[0]].line}"
        cause = f"this repeats the {cause} of {earlier}, and each row counts as a terminal{tally}"
        cure = "--columns period=HEADING tells periods apart, by a label that their rows share"
        yield twins[1], f"{cause}; {cure}"


def _first_repeat(keys: Iterable[Hashable]) -> tuple[int, int] | None:
    """Find the first key that comes again: where it was, and where it is."""
    first: dict[Hashable, int] = {}
    for at, key in enumerate(keys):
        if first.setdefault(key, at) != at:
            return first[key], at
    return None


def _plain_spelling(label: str) -> str:
    """Drop case, spaces, leading zeros and a last full stop."""
    label = unicodedata.normalize("NFKC", label).casefold()
    return re.sub(r"\s|\.$|(?<![\d.,])0+(?=\d)", "", label)
