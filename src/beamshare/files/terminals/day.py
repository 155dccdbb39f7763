"""Read a list of terminals from one file, or from a file for each period of a day."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from beamshare.errors import InputError
from beamshare.files.cells import printable
from beamshare.files.folders import natural_order
from beamshare.files.limits import MAX_ROWS
from beamshare.files.tables.by_name import ByName, read_by_name
from beamshare.files.tables.table import find_table
from beamshare.files.terminals.columns import parse_columns
from beamshare.files.terminals.coordinates import span_text
from beamshare.files.terminals.periods import DATE, date_readings
from beamshare.files.terminals.reader import Terminals, read_table
from beamshare.files.terminals.source import Paths, open_table, terminal_files

_OPTIONAL = {"names": "names", "priority": "priorities", "beam": "beams", "diameter_m": "dishes"}
_DAY_FIRST = "the files' dates were read with the day first; if that is wrong, write 2026-01-31"


def read_terminals(
    paths: Paths | ByName,
    *,
    columns: str | Sequence[str] | None = None,
    sheet: str | None = None,
    variable: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    demand_mbps: float | None = None,
) -> Terminals:
    """Read a CSV, .xlsx, GeoJSON, .mat or .npy file, or a folder, a pattern or a list of them.

    Args:
        paths: or the columns by their headings, as a dict or a DataFrame, whose rows count from 1.
        columns: a word for every column, as "beam,lat,lon,demand", or the headings of some, as
            "demand=Peak". Without it, the headings say what each column holds.
        sheet, decimal, encoding: as in `read_demands`.
        variable: the matrix, if a file of arrays has several.
        demand_mbps: every terminal's demand, for a list that has no column of demands.
    """
    if demand_mbps is not None and not 0 <= demand_mbps < math.inf:
        raise InputError(f"--demand must be finite and not negative, not {demand_mbps}")
    given = parse_columns(columns, needs_demand=demand_mbps is None)
    if not isinstance(paths, ByName):
        files = terminal_files(paths)
        tables = (open_table(file, given.width, sheet, variable, encoding) for file in files)
    elif sheet is None and variable is None:
        tables = (find_table(read_by_name(named), 1) for named in [paths])
    else:
        raise InputError("the list is no file, so it has no sheets and no variables")
    parts, rows = [], 0
    for table in tables:
        if (rows := rows + len(table.rows)) > MAX_ROWS:
            raise table.sheet.error(f"it is past the limit of {MAX_ROWS:,} rows")
        parts.append(read_table(table, given, decimal, demand_mbps))
    day = parts[0] if len(parts) == 1 else _joined(parts)
    day = replace(day, files=()) if isinstance(paths, ByName) else day
    span = span_text(day.lat_deg, day.lon_deg)
    each = "" if demand_mbps is None else f"; each asks for {demand_mbps:g} Mbps"
    return replace(day, description=f"{day.description}{each}; they lie from {span}")


def _joined(parts: list[Terminals]) -> Terminals:
    """Make each file a period, or as many periods as it has itself."""
    if readings := date_readings([str(part.files[0]) for part in parts]):
        by_date = dict(zip(parts, map(Path, readings[0]), strict=True))
        parts = sorted(parts, key=lambda part: natural_order(by_date[part]))
    first, files = parts[0], [part.files[0] for part in parts]
    doubts = [doubt for part in parts for doubt in part.warnings]
    if len(readings) > 1:
        doubts.append(f"{files[0]}: {_DAY_FIRST}")
    fields: dict[str, Any] = {}
    for name in ("lat_deg", "lon_deg", "demand_mbps", *_OPTIONAL):
        values = [getattr(part, name) for part in parts]
        absent = [value is None for value in values]
        if not any(absent):
            text = isinstance(values[0], tuple)
            fields[name] = tuple(chain(*values)) if text else np.concatenate(values)
        elif not all(absent):
            raise InputError(
                f"{files[absent.index(True)]}: it has no column of {_OPTIONAL[name]}, but "
                f"{files[absent.index(False)]} has; all files of a day need the same"
            )
    others = {
        heading: tuple(chain(*(p.others.get(heading, [""] * len(p.lat_deg)) for p in parts)))
        for heading in dict.fromkeys(chain(*(part.others for part in parts)))
    }
    periods: list[str] = []
    period = []
    for part, label in zip(parts, _file_labels(files), strict=True):
        own = np.zeros(len(part.lat_deg), np.int64) if part.period is None else part.period
        period.append(own + len(periods))
        periods += [f"{label} {within}" for within in part.periods] or [label]
    ends = " to ".join(printable(files[at].name) for at in (0, -1))
    return Terminals(
        **fields,
        period=np.concatenate(period),
        periods=tuple(periods),
        files=tuple(files),
        others=others,
        description=f"{len(files):,} files, {ends}; the first is {first.description}",
        warnings=tuple(doubts),
    )


def _file_labels(files: list[Path]) -> list[str]:
    """Drop the words that all paths start with: traffic_00.mat and traffic_02.mat are 00 and 02."""
    names = [str(file.with_suffix("")) for file in files]
    names = names if len(set(names)) == len(names) else list(map(str, files))
    word = re.compile(rf"(?:{DATE.pattern}|\d+|[^\W\d_]+)[\W_]*|[\W_]+", re.IGNORECASE)
    words = [[found[0] for found in word.finditer(name)] for name in names]
    ends = zip(min(words), max(words), strict=False)
    shared = next((at for at, (one, other) in enumerate(ends) if one != other), -1)
    return ["".join(own[shared:]) for own in words]
