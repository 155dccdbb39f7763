"""Tell the titles, comments and headings above a table from its first row of numbers."""

import re
from collections import Counter
from collections.abc import Callable

from beamshare.files.tables.labels import (
    coordinate_of,
    heads_list,
    labels_of,
    series_of,
    speaks_of_demand,
)
from beamshare.files.tables.numerals import counts_up, is_number
from beamshare.files.tables.sheet import Row, Sheet
from beamshare.files.tables.units import is_unit, other_unit_in

_WIDTH_ROWS = 200
_TITLE_ROWS = 20
_FAILED_NUMBER = re.compile(
    r"(?i:n/?a|null|none|tbd|\?+)|#[A-Z/0]+[!?]?|[-+(~<>]?\d+[.,]\d+[^.\s]*"
    r"|(?i:about|around|approx\w*\.?|ca?\.|circa|up to|at least|[~≈<>≤≥]=?) ?\d[\d.,]*(?: ?\w+)?"
)


def is_comment(row: Row) -> bool:
    """Say whether a row starts as comments do in Python, MATLAB or C."""
    first = row.cells[0]
    if first.startswith("```"):  # Pasted from Markdown.
        return True
    if first.startswith(("#", "%", "//")) and sum(map(bool, row.cells)) == 1:
        return not (first.isupper() and " " not in first)  # #N/A is a spreadsheet's failed cell.
    return first in ("#", "%", "//") or first.startswith(("# ", "% ", "// "))


def first_data_row(sheet: Sheet) -> int:
    """Find the first row with a number that is neither a title nor a heading."""
    rows = sheet.rows
    widths = Counter(len(row.cells) for row in reversed(rows[:_WIDTH_ROWS]))
    width = max(widths, key=widths.__getitem__, default=0)
    for index, row in enumerate(rows):
        if is_comment(row):
            continue
        if not any(map(is_number, row.cells)):
            if _is_failed_data(row, rows[index - 1] if index else None):
                return index
            continue
        later = rows[index + 1 : index + _TITLE_ROWS]
        if not later or not (_is_title(sheet, row, later, width) or _is_heading(row, later)):
            return index
    raise sheet.error("the file holds no numbers")


def row_below(sheet: Sheet, are_headings: Callable[[list[str]], bool]) -> int | None:
    """Find the first row of data under headings that the caller knows, if there are such."""
    rows = sheet.rows
    found = [at for at, row in enumerate(rows[:_WIDTH_ROWS]) if are_headings(row.cells)]
    if not found:
        return None
    start = next((at for at in found if not is_comment(rows[at])), found[-1]) + 1
    below = rows[start].cells if start < len(rows) else ["0"]
    start += not any(map(is_number, below)) and _is_units(below, rows[start - 1].cells)
    if all(map(is_comment, rows[start:])):
        raise sheet.error("the file has headings, but no rows under them")
    return start


def _is_title(sheet: Sheet, row: Row, later: list[Row], usual_width: int) -> bool:
    """Recognise "Demands for May 2024" or "rows = 6" in words, and "Year, 2024" above headings."""
    if not row.cells[0] or is_number(row.cells[0]):
        return False
    if "=" in row.cells and "=" not in later[-1].cells:
        return True
    words = sum(bool(cell) and not is_number(cell) for cell in row.cells)
    next_words = sum(not is_number(cell) for cell in later[-1].cells)
    if sheet.delimiter == " " and words > max(1, next_words):
        return len(row.cells) != usual_width or words > len(row.cells) - words
    return any(
        len(cells) == usual_width
        and not any(map(is_number, cells))
        and (len(row.cells) != usual_width or any(map(labels_of, cells)))
        for _, cells in later[:-1]
    )


def _is_failed_data(row: Row, previous: Row | None) -> bool:
    """Recognise a first row of data whose numbers are missing, so that it is no heading."""
    if _FAILED_NUMBER.fullmatch(row.cells[-1]):
        return True
    if previous is None or len(previous.cells) < max(2, len(row.cells)):
        return False
    own_name = not labels_of(row.cells[0]) and not _is_units(row.cells, previous.cells)
    if len(row.cells) == 1 and labels_of(previous.cells[0]) == "user":
        return own_name
    # Under "Site, Demand", a second row of headings would speak of demand or of a unit too.
    headed = labels_of(previous.cells[0]) or any(map(str.isdigit, "".join(row.cells[1:])))
    return (
        bool(own_name and headed and any(map(speaks_of_demand, previous.cells[1:])))
        and not any(speaks_of_demand(cell) or other_unit_in(cell) for cell in row.cells)
        and not series_of(row.cells[1:])
    )


def _is_heading(row: Row, later: list[Row]) -> bool:
    """Recognise headings that are numbers, by the corner cell above the row labels."""
    first = next((at for at, cell in enumerate(later[0].cells) if cell), 0)
    if first >= len(row.cells) or any(row.cells[:first]):
        return False
    corner, *rest = row.cells[first:]
    if corner:
        return labels_of(corner) is not None and corner != later[0].cells[first]
    return counts_up(rest) or rest == ["0"]


def read_heading(
    sheet: Sheet, above: list[Row], rows: list[Row], is_list: bool
) -> tuple[list[str], list[str]]:
    """Return the text of the titles, and a heading for each column, empty where there is none."""
    width = max(len(row.cells) for row in rows)
    texts = [cells for row in above if (cells := _uncommented(sheet, row.cells))]
    units = texts.pop() if len(texts) > 1 and _is_units(texts[-1], texts[-2]) else []
    headings: list[str] = []
    known = is_list and texts and sheet.delimiter != " " and not is_comment(above[-1])
    known = known and len(texts[-1]) > 2 and heads_list(texts[-1])
    if known or (texts and _heads_columns(sheet, texts[-1], rows, width)):
        headings = texts.pop()
        short = len(headings) == width - 1 and sheet.delimiter in ("\t", " ")
        if short and not labels_of(headings[0]) and not is_number(rows[0].cells[0]):
            headings.insert(0, "")  # R writes no heading over its row names.
        for index, unit in enumerate(units[: len(headings)]):
            if _is_any_unit(unit) or (unit.strip("-") and coordinate_of(headings[index])):
                headings[index] += f" ({unit.strip('()[]')})"
    else:
        texts.append(units)
    titles = [" ".join(cells) for cells in texts if cells]
    return titles, headings + [""] * (width - len(headings))


def _is_any_unit(cell: str) -> bool:
    return is_unit(cell) or bool(other_unit_in(f"({cell.strip('()[]')})"))


def _is_units(cells: list[str], above: list[str]) -> bool:
    """Recognise a row of units under the headings."""
    if all(is_unit(cell) or cell in ("", "-") for cell in cells):
        return True
    under_headings = len(cells) <= len(above) and sum(map(bool, above)) > 1
    return under_headings and (cells[0] in ("", "-") or cells[0].startswith(("(", "[")))


def _uncommented(sheet: Sheet, cells: list[str]) -> list[str]:
    if cells[0].startswith("```"):
        return []
    if sheet.delimiter == " " and cells[0] in ("#", "%"):
        return cells[1:]
    return [cells[0].removeprefix("# ").removeprefix("% "), *cells[1:]]


def _heads_columns(sheet: Sheet, cells: list[str], rows: list[Row], width: int) -> bool:
    """Tell a row of headings from a title, which is one cell or does not span the numbers."""
    if sum(map(bool, cells)) <= 1:
        return any(cells) and len(cells) == width
    fits = len(cells) == width or (len(cells) == width - 1 and not is_number(rows[0].cells[0]))
    if sheet.delimiter == " ":  # Headings of several words no longer stand over their columns.
        return fits and "=" not in cells
    probed = rows[:_WIDTH_ROWS]  # A few may have a note beside them.
    fits = fits or 2 * sum(len(row.cells) <= len(cells) for row in probed) > len(probed)
    return fits or any(map(labels_of, cells)) or bool(series_of(cells))
