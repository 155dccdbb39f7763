"""Read the terminals of one table."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from beamshare.arrays import Array, Indices, Mask
from beamshare.files.cells import listed, quoted
from beamshare.files.tables.numerals import is_missing, is_number
from beamshare.files.tables.sheet import Formatted, StoredNumber, shown
from beamshare.files.tables.table import Table
from beamshare.files.terminals.columns import ROLES, Columns, find_columns
from beamshare.files.terminals.coordinates import has_position, other_parts, read_coordinates
from beamshare.files.terminals.demand import read_demand
from beamshare.files.terminals.periods import sorted_periods

_METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "in": 0.0254, '"': 0.0254, "ft": 0.3048}
_METRES |= dict.fromkeys(("inch", "inches", "″"), 0.0254)
_METRES |= dict.fromkeys(("feet", "foot", "'", "′"), 0.3048)
_METRES |= dict.fromkeys(("metre", "metres", "meter", "meters"), 1.0)
_LENGTH_UNIT = re.compile(rf"(?<![a-z])\s*({'|'.join(_METRES)})\.?[)\]]?$", re.IGNORECASE)
_DISH_M = (0.05, 15.0)
_TWINS = "{} and {} are taken as two {}; if they are one, spell them alike"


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
    table, columns, doubts = find_columns(table, given)
    lat, lon = columns["lat"], columns["lon"]
    if not (placed := has_position(table, lat, lon)).any():
        raise table.sheet.error("no row has both a latitude and a longitude")
    lat_deg, lon_deg, side_doubts = read_coordinates(table.only(placed), lat, lon)
    doubts += side_doubts
    decimal = decimal or (None if lat == lon else _mark_of(table.only(placed), lat, lon))
    filled = {
        role: placed | np.fromiter((not is_missing(cell) for cell in table.column(at)), bool)
        for role, at in columns.items()
    }

    def numbers(role: str, read: Callable[..., Array], default: float) -> Array | None:
        if role not in columns:
            return None
        values = read(table.only(filled[role]), columns[role], decimal)
        return _spread(values, filled[role], default)

    demand_mbps = np.full(len(placed), each_mbps, float)
    rate_units: list[str] = []
    if "demand" in columns:
        rates, rate_units, rate_doubts = read_demand(table.only(filled["demand"]), columns, decimal)
        demand_mbps = _spread(rates, filled["demand"], 0.0)
        doubts += rate_doubts
    dish = table.headings[columns["dish"]] if "dish" in columns else ""
    if dish.endswith((")", "]")) and not _LENGTH_UNIT.search(dish):
        doubts.append(f"{table.sheet.path}: {quoted(dish)} has no known unit, so the default is m")
    names = tuple(map(shown, table.column(columns["name"]))) if "name" in columns else ()
    periods, period = _periods(table, columns, doubts)
    parts = (other_parts(table.only(placed), columns[r], ROLES[r]) for r in ("lat", "lon"))
    others = sorted(set(range(len(table.headings))).difference(columns.values(), *parts))
    terminals = Terminals(
        _spread(lat_deg, placed, math.nan),
        _spread(lon_deg, placed, math.nan),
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
    doubts += table.sheet.encoding_warnings(names)
    return replace(terminals, warnings=(*doubts, *_doubts(table, terminals)))


def _spread(values: Array, rows: Mask, default: float) -> Array:
    """Put values in their rows, and a default in the others."""
    spread = np.full(len(rows), default)
    spread[rows] = values
    return spread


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
    cells = cells if role == "period" else list(map(shown, cells))
    plain = {cell: re.sub(r"^(\d+)[.,]0+$", r"\1", str(cell)) for cell in set(cells)}  # 1.0 is 1.
    labels = tuple(map(plain.__getitem__, cells))
    if (lacking := needed & [not label for label in labels]).any():
        raise table.sheet.error(
            f"this terminal has no {role}; give it one, or ignore them all with --columns {role}=",
            table.rows[int(lacking.argmax())].line,
        )
    return labels


def _periods(
    table: Table, columns: dict[str, int], doubts: list[str]
) -> tuple[tuple[str, ...], Indices | None]:
    """Times that show as one are one period, unless that would put a terminal in it twice."""
    if (labels := _labels(table, columns, "period", np.ones(len(table.rows), bool))) is None:
        return (), None
    if any(isinstance(cell, Formatted) for cell in table.column(columns["period"])):
        seen = list(map(shown, table.column(columns["period"])))
        who = [table.column(columns[role]) for role in ("name", "lat", "lon") if role in columns]
        if len(set(zip(seen, *who[: 1 if "name" in columns else 2], strict=True))) == len(seen):
            first = dict(zip(seen[::-1], labels[::-1], strict=True))
            labels = tuple(first[text] for text in seen)
        elif (count := len(set(labels))) > len(set(seen)):
            cause = f"its {count:,} periods show as {len(set(seen)):,}; each is planned alone"
            doubts.append(f"{table.sheet.path}: {cause}, since terminals repeat among them")
    periods = sorted_periods(list(dict.fromkeys(labels)))
    number = {label: index for index, label in enumerate(periods)}
    return tuple(periods), np.array([number[label] for label in labels])


def _priorities(table: Table, index: int, decimal: str | None) -> Array:
    faulty = ~np.fromiter(map(is_number, table.column(index)), bool)
    if not faulty.any():
        weights = table.real_numbers([index], decimal)[:, 0]
        faulty = ~((weights > 0) & (weights < math.inf))
    if faulty.any():
        cause = (
            "is not a priority: a weight above 0, where 2 counts twice as much as 1; "
            "--columns priority= ignores them all"
        )
        raise table.cell_error(int(faulty.argmax()), index, cause)
    return weights


def _diameters_m(table: Table, index: int, decimal: str | None) -> Array:
    """Take each cell's own unit, or else the heading's, or else metres."""
    heading = _LENGTH_UNIT.search(table.headings[index])
    metres = np.full(len(table.rows), _METRES[heading[1].lower()] if heading else 1.0)
    for row, (_, cells) in enumerate(table.rows):
        if unit := _LENGTH_UNIT.search(text := shown(cells[index])):
            number = text[: unit.start()]
            cells[index] = StoredNumber(number) if text is not cells[index] else number
            metres[row] = _METRES[unit[1].lower()]
        elif text != cells[index] and not is_number(text):
            raise table.cell_error(row, index, "is not a length in m, cm, mm, in or ft")
    metres *= table.real_numbers([index], decimal)[:, 0]
    if (faulty := ~((metres >= _DISH_M[0]) & (metres <= _DISH_M[1]))).any():
        cause = (
            f"is not a dish of {_DISH_M[0]:g} to {_DISH_M[1]:g} m; give its unit in the heading, "
            "as in 'dish (cm)'"
        )
        raise table.cell_error(int(faulty.argmax()), index, cause)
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


def _doubts(table: Table, terminals: Terminals) -> list[str]:
    """Notice rows that can be planned, but were hardly meant."""
    doubts, count = [], len(table.rows)
    if (unplaced := np.isnan(terminals.lat_deg)).any():
        cause = f"{unplaced.sum():,} of {count:,} rows have no position, and are left unplaced"
        doubts.append((int(unplaced.argmax()), f"{cause}; this is the first"))
    if hidden := [at for at, row in enumerate(table.rows) if row.line in table.sheet.hidden]:
        cause = f"{len(hidden):,} of {count:,} rows are hidden, and are planned all the same"
        doubts.append((hidden[0], f"{cause}; delete them to leave them out"))
    if (nowhere := (terminals.lat_deg == 0) & (terminals.lon_deg == 0)).any():
        doubts.append((int(nowhere.argmax()), "0°N 0°E often stands for an unknown position"))
    if 1 < count < 2 * len(terminals.periods):
        doubts.append((0, "most periods have one terminal; --columns period= plans all together"))
    periods = [0] * count if terminals.period is None else terminals.period.tolist()
    if twins := _spelt_twice(beams := terminals.beam or ()):
        doubts.append((beams.index(twins[1]), _TWINS.format(*map(quoted, twins), "beams")))
    if twins := _spelt_twice(terminals.periods):
        row = periods.index(terminals.periods.index(twins[1]))
        doubts.append((row, _TWINS.format(*map(quoted, twins), "periods")))
    keys: list[Any] = [
        *zip(periods, terminals.lat_deg.tolist(), terminals.lon_deg.tolist(), strict=True)
    ]
    names = terminals.names or ()
    named = [(periods[row], name or row) for row, name in enumerate(names)]
    what = "position"
    if 2 * len(set(keys)) > count:  # A few may share a site.
        keys = [*zip(names, keys, strict=False)]
    if len(set(keys)) == len(keys):
        keys, what = named, "name"
    first: dict[Any, int] = {}
    again = next((row for row, key in enumerate(keys) if first.setdefault(key, row) != row), None)
    if again is not None:
        earlier = f"{table.sheet.line_word} {table.rows[first[keys[again]]].line}"
        cause = f"this repeats the {what} of {earlier}, and each row counts as a terminal"
        if what == "name":
            cause += f" ({count:,} rows have {len(set(names)):,} names)"
        cure = "--columns period=HEADING tells periods apart, by a label that their rows share"
        doubts.append((again, f"{cause}; {cure}"))
    return [str(table.sheet.error(cause, table.rows[row].line)) for row, cause in doubts]


def _spelt_twice(labels: tuple[str, ...]) -> tuple[str, str] | None:
    """Find two labels that differ only in case, spaces, leading zeros or a last full stop."""
    first: dict[str, str] = {}
    for label in dict.fromkeys(labels):
        plain = re.sub(r"\s|\.$|(?<![\d.,])0+(?=\d)", "", unicodedata.normalize("NFKC", label))
        if first.setdefault(plain.casefold(), label) != label:
            return first[plain.casefold()], label
    return None
