"""Tell the titles, comments and headings above a table from its first row of numbers."""

from collections import Counter

from beamshare.files.labels import labels_of
from beamshare.files.numerals import counts_up, is_number
from beamshare.files.sheet import Row, Sheet
from beamshare.files.units import is_unit

_WIDTH_ROWS = 200
_TITLE_ROWS = 20


def is_comment(row: Row) -> bool:
    """Say whether a row starts as comments do in Python, MATLAB or C."""
    first = row.cells[0]
    if first.startswith(("#", "%", "//")) and sum(map(bool, row.cells)) == 1:
        return not (first.isupper() and " " not in first)  # #N/A is a spreadsheet's failed cell.
    return first in ("#", "%", "//") or first.startswith(("# ", "% ", "// "))


def first_data_row(sheet: Sheet) -> int:
    """Find the first row with a number that is neither a title nor a heading."""
    rows = sheet.rows
    usual_width = Counter(len(row.cells) for row in rows[:_WIDTH_ROWS][::-1]).most_common(1)
    for index, row in enumerate(rows):
        if is_comment(row) or not any(map(is_number, row.cells)):
            continue
        later = rows[index + 1 : index + _TITLE_ROWS]
        if not later or not (_is_title(row, later, usual_width[0][0]) or _is_heading(row, later)):
            return index
    raise sheet.error("the file holds no numbers")


def _is_title(row: Row, later: list[Row], usual_width: int) -> bool:
    """Recognise "Demands for May 2024" split at its spaces, and "Year, 2024" above headings."""
    if not row.cells[0] or is_number(row.cells[0]):
        return False
    words = sum(bool(cell) and not is_number(cell) for cell in row.cells)
    next_words = sum(not is_number(cell) for cell in later[-1].cells)
    if words > max(1, next_words) and is_number(later[-1].cells[0]):
        return len(row.cells) != usual_width or words > len(row.cells) - words
    return any(
        len(cells) == usual_width
        and not any(map(is_number, cells))
        and (len(row.cells) != usual_width or any(map(labels_of, cells)))
        for _, cells in later[:-1]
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
    sheet: Sheet, above: list[Row], rows: list[Row], width: int
) -> tuple[list[str], list[str]]:
    """Return the text of the titles, and a heading for each column."""
    texts = [list(row.cells) for row in above]
    units: list[str] = []
    if len(texts) > 1 and all(is_unit(cell) or cell in ("", "-") for cell in texts[-1]):
        units = texts.pop()
    headings: list[str] = []
    if texts and _heads_columns(last := _uncommented(sheet, texts[-1]), width):
        headings = last
        texts.pop()
        if len(last) == width - 1 and sheet.delimiter in ("\t", " ") and not labels_of(last[0]):
            headings = ["", *last] if not is_number(rows[0].cells[0]) else last  # As R writes.
    headings += [""] * (width - len(headings))
    for index, unit in enumerate(units[:width] if any(headings) else []):
        headings[index] += f" ({unit.strip('()[]')})" if is_unit(unit) else ""
    if not any(headings):
        texts.append(units)
    if len(headings) > width and sheet.delimiter == " ":  # Headings of several words.
        texts.append(headings)
        headings = [""] * width
    return [" ".join(cells) for cells in texts if cells], headings[:width]


def _uncommented(sheet: Sheet, cells: list[str]) -> list[str]:
    if sheet.delimiter == " " and cells[0] in ("#", "%"):
        return cells[1:]
    return [cells[0].removeprefix("# ").removeprefix("% "), *cells[1:]]


def _heads_columns(cells: list[str], width: int) -> bool:
    """Tell a row of headings from a title, which is one cell or does not span the numbers."""
    if not any(cells):
        return False
    if sum(map(bool, cells)) == 1:
        return len(cells) == width
    return len(cells) >= width - 1 or any(map(labels_of, cells))
