"""Each terminal's mean rate on the forward link, from the rates that a list gives."""

import re
from dataclasses import replace

from beamshare.arrays import Array
from beamshare.files.cells import listed
from beamshare.files.demands import read_rates
from beamshare.files.tables.demand_layout import DemandCells, demand_column
from beamshare.files.tables.labels import DEMAND_WORDS, all_words, speaks_of_demand, words_of
from beamshare.files.tables.sheet import shown
from beamshare.files.tables.table import Table
from beamshare.files.tables.units import is_unit, other_unit_in, volume_in

_UP = r"up(?! to)(?: ?(?:load|link|stream))?|ul|return|rtn|reverse|in(?:bound|route)|subida|montant"
_DOWN = r"down(?: ?(?:load|link|stream))?|dl|forward|fwd|out(?:bound|route)|bajada|descendant"
_ONLY_DOWN = re.compile(rf"(?:(?:max|peak) )?(?:{_DOWN})(?: (?:link|speed|bandwidth|[cmp]ir))?")
_PEAK = r"peak|max\w*|[mp]ir|burst"
_MEAN = r"demand\w*|traffic|mean|average|avg|cir|committed|guaranteed"
_RATIO = re.compile(r"(\d+\.?\d*)(?: ?(?::|/|to) ?(\d+\.?\d*)(?::00)?| ?[%x×])?")
_TO_ONE = re.compile(r"\d{1,3}:1|1:\d{1,3}")


def demand_columns(table: Table, free: list[int]) -> list[int]:
    """Find the columns that are most surely demands. An upload is never one."""
    up = _uploads(table)
    headings = {at: table.headings[at] for at in free if at not in up}
    found = [at for at, text in headings.items() if speaks_of_demand(text)]
    down = [at for at in found if _says(_DOWN, headings[at])]
    found = demand_column(table, found) or demand_column(table, down) or found
    sure = any(at in down or DEMAND_WORDS.search(headings[at]) for at in found)
    if (up or found) and not sure:  # A plain "Forward" pairs with an upload, and rivals a "Mbps".
        plain = [at for at, text in headings.items() if _ONLY_DOWN.fullmatch(words_of(text))]
        found += [a for a in plain if a in table.number_columns and not other_unit_in(headings[a])]
    found = found or [at for at, text in headings.items() if DEMAND_WORDS.match(text)]
    return [at for at in found if any(table.column(at))] or found


def upload_note(table: Table, taken: int | None) -> str:
    """Say that the uploads were passed over, unless the demand is plainly headed as such."""
    up = [table.title(at) for at in _uploads(table) if at != taken]
    if not up or (taken is not None and not _says(_DOWN, table.headings[taken])):
        return ""
    demand = "a download" if taken is None else table.title(taken)
    return f"the plan is for the forward link, so the demand is {demand}, not {listed(up)}"


def contention_column(table: Table, demand: int | None, headed: int | None) -> int | None:
    """Take the column `headed` as ratios unless the demand is a mean. A peak's need no heading."""
    if demand is None:
        return None
    peak, mean = (_says(words, table.headings[demand]) for words in (_PEAK, _MEAN))
    ratios = [at for at in table.label_columns if _holds_ratios(table.column(at))]
    if peak or not mean:
        ratios += [at for at, text in enumerate(table.headings) if text.lower() in ("ratio", "cr")]
    found = min(ratios, default=None) if headed is None else headed
    if found is None or peak or (found == headed and not mean):
        return found
    table.sheet.warn(
        f"the demand is taken as a mean rate, and is not divided by {table.title(found)}; if "
        f"it is a peak, give --columns contention={found + 1}"
    )
    return None


def read_demand(
    table: Table, index: int, ratios: int | None, decimal: str | None
) -> tuple[Array, list[str]]:
    """Return a column in Mbps, divided by any column of ratios, and the units that it was in."""
    labels = [at for at in table.label_columns if _holds_units(table, at)]
    layout = DemandCells([index], True, None)
    rates, units = read_rates(replace(table, label_columns=labels), layout, decimal)
    if note := upload_note(table, index):
        table.sheet.warn(f"{note}; it was read in {listed(units)}")
    if ratios is None:
        return rates[:, 0], units
    table.sheet.warn(
        f"{table.title(index)} was divided by the contention ratio in {table.title(ratios)}; "
        "--columns contention= plans the whole rate"
    )
    return rates[:, 0] / table.parse(ratios, lambda c: _ratio(c, table.headings[ratios])), units


def _says(words: str, heading: str) -> bool:
    return re.search(rf"\b(?:{words})\b", " ".join(all_words(heading))) is not None


def _uploads(table: Table) -> list[int]:
    return [
        at
        for at, text in enumerate(table.headings)
        if _says(_UP, text) and not _says(_DOWN, text)
        if speaks_of_demand(text) or re.fullmatch(_UP, words_of(text))
    ]


def _holds_units(table: Table, index: int) -> bool:
    cell = table.rows[0].cells[index]
    return is_unit(cell) or bool(volume_in(cell) and "unit" in table.headings[index].lower())


def _holds_ratios(cells: list[str]) -> bool:
    """Recognise 20:1 and 1:20, among gaps and words such as "dedicated"."""
    return {bool(_TO_ONE.fullmatch(cell)) for cell in set(cells) if cell[:1].isdigit()} == {True}


def _ratio(cell: str, heading: str) -> float:
    """Read 20:1, 1:20, 1/20, 20, 0.05 and 5 % alike. A spreadsheet makes 20:1 the time 20:01."""
    text = shown(cell).lower().replace(",", ".")
    if match := _RATIO.fullmatch("1:1" if text in ("", "dedicated", "uncontended") else text):
        one, other = float(match[1]), float(match[2] or (100 if "%" in text + heading else 1))
        if one and other:
            return max(one / other, other / one)
    raise ValueError("is not a contention ratio, such as 20:1; --columns contention= ignores them")
