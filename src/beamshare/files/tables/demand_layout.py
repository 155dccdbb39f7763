"""Decide which cells of a table are demands, and whether its users run down or across."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from beamshare.files.cells import listed, quoted
from beamshare.files.tables.labels import DEMAND_WORDS, labels_of, series_of, speaks_of_demand
from beamshare.files.tables.numerals import counts_up, is_number
from beamshare.files.tables.table import Table
from beamshare.files.tables.units import is_unit, other_unit_in, units_in

_DEMAND_ITSELF = re.compile(r"(?:demand|request)(?:s|ed)?(?: ?[(\[].*)?$", re.IGNORECASE)
_OTHER_QUANTITY = re.compile(
    r"(?:lat|latitude|lon|longitude|gain|si?nr|power|price|priority|weight)(?:_\w{1,4}| ?[(\[].*)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class DemandCells:
    """The columns that hold demands, and the users' names if the table has them."""

    columns: list[int]
    users_down: bool
    names: list[str] | None


def find_layout(table: Table, users: int, column: str | None, axes: str | None) -> DemandCells:
    """Fit the table to the number of users, or say why it does not fit or fits two ways."""
    labels, columns = list(table.label_columns), list(table.number_columns)
    height = len(table.rows)
    if column is not None:
        columns = [table.named_column(column, "--demand-column")]
    elif len(columns) > 1 and counts_up(table.column(columns[0])):
        _check_numbering(table, users, axes)
        labels.append(columns.pop(0))
    if column is None and axes is None and height == users:
        columns = demand_column(table, columns) or _spoilt_column(table, columns) or columns
    if column is None and axes != "ks":
        _check_first_row(table, columns)
    if column is None:
        _check_quantity(table, columns)
    users_down = axes == "ks" if axes else _users_run_down(table, labels, columns, users)
    if (height if users_down else len(columns)) != users:
        raise table.sheet.error(_misfit(table, columns, users, users_down))
    if users_down:
        return DemandCells(columns, True, _row_names(table, labels))
    headings = [table.headings[index] for index in columns]
    return DemandCells(columns, False, headings if all(headings) else None)


def _check_numbering(table: Table, users: int, axes: str | None) -> None:
    """Refuse a first column of 1, 2, 3, ... that is needed as a user's demands to fit."""
    width, height = len(table.number_columns), len(table.rows)
    first = table.number_columns[0]
    named_demands = demand_column(table, table.number_columns[1:]) and height == users
    if width == users and axes != "ks" and not named_demands:
        raise table.sheet.error(
            f"column {first + 1} counts the rows, so it may be labels or the first user's demands; "
            "head it 'id' if it is labels, or write its first number with decimals"
        )


def _check_first_row(table: Table, columns: list[int]) -> None:
    """Refuse an unmarked first row of 1, 2, 3, ..., which may number the users."""
    first, *rest = ([row.cells[index] for index in columns] for row in table.rows[:2])
    if rest and counts_up(first) and not any(table.headings):
        raise table.sheet.error(
            "this row counts the columns, so it may be headings or demands; delete it, or write "
            "its first number with decimals",
            table.rows[0].line,
        )


def _check_quantity(table: Table, columns: list[int]) -> None:
    """Refuse to take a column of positions or of gains for demands."""
    for heading in (table.headings[index] for index in columns):
        if _OTHER_QUANTITY.fullmatch(heading):
            raise table.sheet.error(
                f"the column {quoted(heading)} does not hold demands; choose the one that does "
                "with --demand-column, or head it 'demand'"
            )


def _spoilt_column(table: Table, columns: list[int]) -> list[int]:
    """Return a column of demands that is empty or text, so that no other is read in its place."""
    headings = [table.headings[index] for index in columns]
    if not all(headings) or series_of(headings) or any(map(speaks_of_demand, headings)):
        return []
    others = range(1, len(table.headings))  # The first heading may be the whole table's.
    return [index for index in others if speaks_of_demand(table.headings[index])][:1]


def demand_column(table: Table, columns: list[int]) -> list[int]:
    """Return the one column whose heading is most surely that of demands.

    "Demand" beats a data rate's unit, and that beats a looser word such as "rate". Any other unit
    rules a column out.
    """
    headings = {at: table.headings[at] for at in columns if not other_unit_in(table.headings[at])}
    tests: tuple[Callable[[str], object], ...] = (
        lambda text: _DEMAND_ITSELF.search(text) or ("demand" in text.lower() and units_in(text)),
        lambda text: DEMAND_WORDS.search(text) and units_in(text),
        units_in,
        DEMAND_WORDS.search,
        lambda text: len(headings) < len(columns),
    )
    for speaks in tests:
        if found := [index for index, text in headings.items() if speaks(text)]:
            return found if len(found) == 1 else []
    return []


def _users_run_down(table: Table, labels: list[int], columns: list[int], users: int) -> bool:
    width, height = len(columns), len(table.rows)
    if width == 1 and (users > 1 or height == 1):
        return True
    down = {series_of(table.column(at)) or labels_of(table.headings[at]) for at in labels}
    across = series_of([table.headings[index] for index in columns])
    if "user" in down and across == "sample":
        return True
    if "user" in down and across != "user" and height > 1:
        raise table.sheet.error(_several_columns(table, columns))
    if width == height == users and across != "user" and "sample" not in down:
        raise table.sheet.error(
            f"the table is {users} by {users}, so its users may run across or down; give "
            "--demand-axes sk for a row a sample or ks for a column a sample, or choose one "
            "column with --demand-column"
        )
    return False


def _misfit(table: Table, columns: list[int], users: int, users_down: bool) -> str:
    width, height = len(columns), len(table.rows)
    if height == users and not users_down:
        return _several_columns(table, columns)
    start = f"{table.sheet.line_word} {table.rows[0].line}"
    words = [table.headings[columns[0]], *(table.rows[0].cells[at] for at in table.label_columns)]
    skipped = f" (besides {listed([quoted(word) for word in words if word])})" if any(words) else ""
    return (
        f"the channels have {users} users, but from {start} on the file has {height} by {width} "
        f"numbers{skipped}; give one row or one column of {users} demands, or a row a sample"
    )


def _several_columns(table: Table, columns: list[int]) -> str:
    return (
        f"columns {listed([table.title(at).removeprefix('column ') for at in columns])} all hold "
        "numbers; choose one with --demand-column or head only that one 'demand', or give "
        "--demand-axes ks if each is a sample"
    )


def _row_names(table: Table, labels: list[int]) -> list[str] | None:
    """Pick the column that names the users: words before numbers, "name" or "user" first."""

    def rank(index: int) -> tuple[bool, ...]:
        cells, heading = table.column(index), table.headings[index]
        words = not all(map(is_number, cells))
        named = "name" in heading.lower() or labels_of(heading) == "user"
        return named and words, named, len(set(cells)) == len(cells), words

    usable = [index for index in labels if not all(map(is_unit, table.column(index)))]
    return table.column(max(usable, key=rank)) if usable else None
