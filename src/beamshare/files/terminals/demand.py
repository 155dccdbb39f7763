"""Each terminal's mean rate on the forward link, from the rates that a list gives."""

import re
from dataclasses import replace

import numpy as np

from beamshare.arrays import Array
from beamshare.files.cells import listed
from beamshare.files.demands import read_rates
from beamshare.files.tables.demand_layout import DemandCells, demand_column
from beamshare.files.tables.labels import DEMAND_WORDS, speaks_of_demand, words_of
from beamshare.files.tables.sheet import shown
from beamshare.files.tables.table import Table
from beamshare.files.tables.units import is_unit, other_unit_in, volume_in
from beamshare.files.terminals.sides import all_words

_UP = r"up(?! to)(?: ?(?:load|link|stream))?|ul|return|rtn|reverse|in(?:bound|route)|subida|montant"
_DOWN = r"down(?: ?(?:load|link|stream))?|dl|forward|fwd|out(?:bound|route)|bajada|descendant"
_ONLY_DOWN = re.compile(rf"(?:(?:max|peak) )?(?:{_DOWN})(?: (?:link|speed|bandwidth|[cmp]ir))?")
PEAK = re.compile(r"\b(?:peak|max\w*|[mp]ir|burst)\b")
MEAN = re.compile(r"\b(?:demand\w*|traffic|mean|average|avg|cir|committed|guaranteed)\b")
_RATIO = re.compile(r"(\d+\.?\d*)(?: ?(?::|/|to) ?(\d+\.?\d*)(?::00)?| ?(%)| ?[x×])?")


def demand_columns(table: Table, free: list[int]) -> list[int]:
    """Find the columns that are most surely demands. An upload is never one."""
    up = _uploads(table)
    headings = {at: table.headings[at] for at in free if at not in up}
    found = [at for at, text in headings.items() if speaks_of_demand(text)]
    down = [at for at in found if says(_DOWN, headings[at])]
    found = demand_column(table, found) or demand_column(table, down) or found
    bare = [at for at, text in headings.items() if _ONLY_DOWN.fullmatch(words_of(text))]
    bare = [at for at in bare if at in table.number_columns and not other_unit_in(headings[at])]
    if not any(says(_DOWN, headings[at]) or DEMAND_WORDS.search(headings[at]) for at in found):
        found += bare if up or found else []  # What has only a unit may be an upload.
    found = found or [at for at, text in headings.items() if DEMAND_WORDS.match(text)]
    return [at for at in found if any(table.column(at))] or found


def upload_note(table: Table, taken: int | None) -> str:
    """Say that the uploads were passed over, unless the demand is plainly headed as such."""
    up = [table.title(at) for at in _uploads(table) if at != taken]
    if not up or (taken is not None and not says(_DOWN, table.headings[taken])):
        return ""
    demand = "a download" if taken is None else table.title(taken)
    return f"the plan is for the forward link, so the demand is {demand}, not {listed(up)}"


def says(words: str | re.Pattern[str], heading: str) -> bool:
    """Say whether a heading has one of some words, in brackets or not."""
    pattern = rf"\b(?:{words})\b" if isinstance(words, str) else words
    return re.search(pattern, " ".join(all_words(heading))) is not None


def read_demand(
    table: Table, columns: dict[str, int], decimal: str | None
) -> tuple[Array, list[str], list[str]]:
    """Return the demands in Mbps, the units that they were in, and any doubts."""
    index = columns["demand"]
    for row, cell in enumerate(table.column(index)):
        if shown(cell) != cell and re.search(r"[^\W\d]", shown(cell)) and " " not in cell:
            raise table.cell_error(row, index, "is not shown in a unit of data rate, such as Mbps")
    labels = [at for at in table.label_columns if _holds_units(table, at)]
    rates, units, unit_doubts = read_rates(
        replace(table, label_columns=labels), DemandCells([index], True, None), decimal
    )
    demand_mbps, note = rates[:, 0], upload_note(table, index)
    notes = [f"{note}; it was read in {listed(units)}"] * bool(note)
    if (ratios := columns.get("contention")) is not None:
        demand_mbps = demand_mbps / _contention(table, ratios)
        notes.append(
            f"{table.title(index)} was divided by the contention ratio in {table.title(ratios)}; "
            "--columns contention= plans the whole rate"
        )
    return demand_mbps, units, [*unit_doubts, *(f"{table.sheet.path}: {n}" for n in notes)]


def _uploads(table: Table) -> list[int]:
    return [
        at
        for at, text in enumerate(table.headings)
        if says(_UP, text) and not says(_DOWN, text)
        if speaks_of_demand(text) or re.fullmatch(_UP, words_of(text))
    ]


def _holds_units(table: Table, index: int) -> bool:
    cell = table.rows[0].cells[index]
    return is_unit(cell) or bool(volume_in(cell) and "unit" in table.headings[index].lower())


def _contention(table: Table, index: int) -> Array:
    """Read 20:1, 1:20, 1/20, 20, 0.05 and 5 % alike. A spreadsheet makes 20:1 the time 20:01."""
    ratios = np.empty(len(table.rows))
    for row, cell in enumerate(table.column(index)):
        text = re.sub(r"^(?:dedicated|uncontended|)$", "1", shown(cell).lower().replace(",", "."))
        match = _RATIO.fullmatch(text)
        percent = match and (match[3] or "%" in table.headings[index])
        sides = [float(match[1]), float(match[2] or (100 if percent else 1))] if match else [0.0]
        if not min(sides):
            cause = "is not a contention ratio, such as 20:1; --columns contention= ignores them"
            raise table.cell_error(row, index, cause)
        ratios[row] = max(sides) / min(sides)
    return ratios
