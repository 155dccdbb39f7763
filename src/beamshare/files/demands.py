"""Read users' demands from a CSV file or an .xlsx workbook, as people save them."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from beamshare.arrays import Array
from beamshare.files.cells import listed, quoted
from beamshare.files.tables.demand_layout import DemandCells, find_layout
from beamshare.files.tables.labels import DEMAND_WORDS, order_warnings, speaks_of_demand
from beamshare.files.tables.numerals import parse_number
from beamshare.files.tables.reader import read_sheet
from beamshare.files.tables.sheet import Formatted, Sheet
from beamshare.files.tables.table import Table, find_table
from beamshare.files.tables.units import (
    is_unit,
    lacks_time,
    other_unit_in,
    unit_mbps,
    units_in,
    volume_in,
)


@dataclass(frozen=True)
class Demands:
    """Demands in the order of the channels' users."""

    demand_mbps: Array
    """[K], or [S, K] if the file has several samples."""
    names: tuple[str, ...] | None = None
    description: str = ""
    """How the file was read."""
    warnings: tuple[str, ...] = ()
    """Lines to show the user, each of which names the file."""


def read_demands(
    path: Path,
    users: int,
    *,
    sheet: str | None = None,
    column: str | None = None,
    axes: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Demands:
    """Read one row or one column of demands, or a row a sample.

    The options settle what a file leaves open.

    Args:
        sheet: a workbook's sheet.
        column: the heading, or the position from 1, of the column of demands.
        axes: "sk" for a row a sample, "ks" for a column a sample.
        decimal: "." or ",".
        encoding: the code page of text that is not Unicode.
    """
    table = find_table(read_sheet(path, sheet, encoding, column_of=users))
    layout = find_layout(table, users, column, axes)
    demand_mbps, units = read_rates(table, layout, decimal)
    demand_mbps = np.ascontiguousarray(demand_mbps.T if layout.users_down else demand_mbps)
    names = layout.names or []
    if not column:
        _doubt_column(table, layout)
    return Demands(
        demand_mbps[0] if len(demand_mbps) == 1 else demand_mbps,
        tuple(names) or None,
        _describe(table, layout, len(demand_mbps), units),
        (
            *table.sheet.encoding_warnings(names),
            *order_warnings(path, [names]),
            *table.sheet.warnings,
        ),
    )


def _check_no_other_unit(table: Table, layout: DemandCells) -> None:
    """Refuse a volume of data, or any other quantity, in the place of a rate."""
    headings = [table.headings[index] for index in layout.columns]
    if all(map(other_unit_in, headings)) and not volume_in(headings[0]):
        unit = other_unit_in(headings[0])
        raise table.sheet.error(f"{quoted(headings[0])} is in {unit}, which is not a data rate")
    for index in layout.columns:
        worded = np.array([_shows_other_word(cell) for cell in table.column(index)])
        table.refuse(worded, index, "is not shown in a unit of data rate, such as Mbps")
        scaled = np.array([_shows_other_number(cell) for cell in table.column(index)])
        table.refuse(scaled, index, "is not the stored number; use a format with no last comma")
    # One GB among the names of users is a country, so a whole row or column must agree.
    groups = [headings]
    if not all(map(units_in, headings)):
        groups += [[text] for text in table.titles]
        for index in table.label_columns:
            groups += [[table.headings[index]], table.column(index)]
    for texts in groups:
        if all(map(volume_in, texts)):
            raise table.sheet.error(
                f"{quoted(texts[0])} is in {volume_in(texts[0])}, and a volume is not a rate; "
                "divide it by its time in seconds, and give the unit as bit/s or Mbps"
            )


def _shows_other_word(cell: str) -> bool:
    """Recognise 5 shown as "5 GB". A workbook's cell with a data rate's unit is "5 Gbps" itself."""
    return isinstance(cell, Formatted) and " " not in cell and any(map(str.isalpha, cell.shown))


def _shows_other_number(cell: str) -> bool:
    """Recognise 120000 shown as 120 by the format `0,`."""
    seen = parse_number(cell.shown, ".") if isinstance(cell, Formatted) else None
    return seen is not None and seen != parse_number(cell, ".")


def read_rates(table: Table, layout: DemandCells, decimal: str | None) -> tuple[Array, list[str]]:
    """Return the cells in Mbps, and their units. The unit stated nearest to a cell applies."""
    _check_no_other_unit(table, layout)
    sheet, values = table.sheet, np.empty((len(table.rows), len(layout.columns)))
    column_units = [_one_unit(sheet, [table.headings[index]]) for index in layout.columns]
    shared = {unit.lower(): unit for unit in column_units if unit}
    if shared and not all(column_units) and list(map(unit_mbps, shared.values())) != [1.0]:
        raise sheet.error("only some headings give a unit; give one in each, or one in a title")
    general = [*table.titles, *(table.headings[index] for index in table.label_columns)]
    default = None if all(column_units) else _one_unit(sheet, general)
    factors: dict[str, float | None] = {}
    for down, numbers in enumerate(table.numbers(layout.columns, decimal)):
        line, cells = table.rows[down]
        labels = [cells[index] for index in table.label_columns]
        row_unit = _one_unit(sheet, [t for t in labels if not layout.users_down or is_unit(t)])
        for across, (value, cell_unit) in enumerate(numbers):
            unit = cell_unit or row_unit or column_units[across] or default or "Mbps"
            factor = factors.get(unit) or factors.setdefault(unit, unit_mbps(unit))
            if factor is None:
                raise sheet.error(
                    f"{quoted(unit)} is not a decimal unit of bits a second; use Mbps", line
                )
            if isinstance(value, complex) or not 0 <= value * factor < math.inf:
                sample, user = (across, down) if layout.users_down else (down, across)
                several = len(numbers if layout.users_down else table.rows) > 1
                raise sheet.error(
                    f"{f'sample {sample}: ' if several else ''}the demand of user {user} is "
                    f"{quoted(cells[layout.columns[across]])}; it must be real, finite and not "
                    "negative",
                    line,
                )
            values[down, across] = value * factor
    for unit in filter(lacks_time, factors):
        sheet.warn(f"{quoted(unit)} was read as a rate, {unit}/s; write that if it is one")
    return values, list(factors)


def _one_unit(sheet: Sheet, texts: list[str]) -> str | None:
    found = {unit_mbps(unit): unit for text in texts for unit in units_in(text)}
    if len(found) > 1:
        raise sheet.error(
            f"the units {listed(list(found.values()))} are both given; put the right one alone "
            "in the heading of the demands"
        )
    return next(iter(found.values()), None)


def _describe(table: Table, layout: DemandCells, samples: int, units: list[str]) -> str:
    sheet, line = table.sheet, "column" if layout.users_down else "row"
    shape = f"a {line} for each of {samples:,} samples" if samples > 1 else f"one {line}"
    if samples == 1 and layout.users_down and (heading := table.headings[layout.columns[0]]):
        shape = f"column {quoted(heading)}"
    parts = [sheet.description, f"{shape} from {sheet.line_word} {table.rows[0].line}"]
    parts.append(f"in {listed(units)}")
    if table.left_out:
        parts.append(f"without {listed([quoted(label) for label in table.left_out])}")
    return ", ".join(parts)


def _doubt_column(table: Table, layout: DemandCells) -> None:
    """Warn if a column won by its unit alone, over one that speaks of demand."""
    taken = table.headings[layout.columns[0]]
    others = [table.headings[at] for at in table.number_columns if at not in layout.columns]
    rivals = [quoted(text) for text in others if speaks_of_demand(text)]
    if rivals and not DEMAND_WORDS.search(taken):
        table.sheet.warn(
            f"{quoted(taken)} was taken for the demands, not {listed(rivals)}; --demand-column "
            "settles it, and so does the heading 'demand'"
        )
