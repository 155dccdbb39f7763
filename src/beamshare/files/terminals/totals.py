"""Tell the rows that sum up a list from its terminals."""

import math
from dataclasses import replace

import numpy as np

from beamshare.arrays import Mask
from beamshare.files.cells import quoted
from beamshare.files.tables.labels import all_words, is_summary
from beamshare.files.tables.numerals import is_missing
from beamshare.files.tables.table import Table
from beamshare.files.terminals.coordinates import has_position
from beamshare.files.terminals.demand import read_demand


def find_totals(table: Table, demand: int, placed: Mask, decimal: str | None) -> Mask:
    """Mark each row with no position whose demand is the sum from the top, or from a total."""
    filled = placed | [not is_missing(cell) for cell in table.column(demand)]
    rates, totals = np.zeros(len(placed)), np.zeros(len(placed), bool)
    rates[filled], _ = read_demand(table.only(filled), demand, None, decimal)
    so_far, starts = 0.0, [0.0]
    for at, rate in enumerate(rates.tolist()):
        sums = (math.isclose(so_far - start, rate, rel_tol=1e-3) for start in reversed(starts))
        if rate and not placed[at] and any(sums):  # A second row may just ask as much as the first.
            named = any(map(is_summary, all_words(" ".join(table.rows[at].cells))))
            totals[at] = named or np.count_nonzero(placed[:at]) > 1
        if totals[at]:
            starts.append(so_far)
        else:
            so_far += rate
    if totals.any():
        cause = f"{totals.sum():,} of {len(totals):,} rows have no position and sum rows above"
        line = table.rows[int(totals.argmax())].line
        table.sheet.warn(f"{cause}, so they are skipped as totals; this is the first", line)
    return totals


def doubt_summaries(table: Table, lat: int, lon: int) -> None:
    """Name the last rows that were skipped for a label such as "Mean", but have a position."""
    for row in table.sheet.rows:
        if row.line > table.rows[-1].line and len(row.cells) > max(lat, lon):
            label = next(filter(None, row.cells))
            if is_summary(label) and has_position(replace(table, rows=[row]), lat, lon)[0]:
                cause = f"{quoted(label)} has a position, but is skipped as a summary"
                table.sheet.warn(f"{cause}; if it is a terminal, rename it", row.line)
