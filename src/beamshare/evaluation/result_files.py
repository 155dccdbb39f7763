"""The files under reports/ through which a study hands its results to the report."""

import csv
import io
import json
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from beamshare.errors import InputError
from beamshare.evaluation.tables import Table
from beamshare.files.atomic import atomic_folder
from beamshare.files.cells import spreadsheet_safe

FORMAT_VERSION = 1
UNITS = {
    "_mbps": "Mbps",
    "_pct": "per cent",
    "_pts": "percentage points",
    "_w": "W",
    "_slots": "slots",
    "_us": "microseconds a sample",
    "_db": "dB",
    "_dbi": "dBi",
    "_deg": "degrees north or east",
    "_ci95": "half-width of the 95 % interval of the column before it, in its unit",
    "_p99": "99th percentile of the column so named, in its unit",
}
_NUMBER = re.compile(r"-?\d[\d.e+-]*$")


def csv_text(rows: Table) -> str:
    """Rows as CSV. An undefined value is an empty cell."""
    text = io.StringIO()
    names = list(dict.fromkeys(name for row in rows for name in row))
    writer = csv.DictWriter(text, names, lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: _cell(value) for name, value in row.items()} for row in rows)
    return text.getvalue()


def write_studies(folder: Path, setup: dict[str, Any], tables: dict[str, Table]) -> None:
    """Write a folder with a CSV file for each table, and a manifest.json that holds the setup."""
    manifest = {
        "format_version": FORMAT_VERSION,
        "units_by_suffix": UNITS,
        "tables": list(tables),
        "setup": setup,
    }
    with atomic_folder(folder) as draft:
        for name, rows in tables.items():
            (draft / f"{name}.csv").write_text(csv_text(rows), encoding="utf-8")
        (draft / "manifest.json").write_text(json_text(manifest), encoding="utf-8")


def read_studies(folder: Path) -> tuple[dict[str, Any], dict[str, Table]]:
    """The setup in a folder's manifest.json, and the tables that it lists."""
    manifest = read_json(folder / "manifest.json")
    check_version(folder, manifest["format_version"])
    return manifest["setup"], {
        name: read_csv(folder / f"{name}.csv") for name in manifest["tables"]
    }


def read_json(path: Path) -> Any:
    return json.loads(_read(path))


def read_csv(path: Path) -> Table:
    """Rows of numbers, with None for an empty cell. A column with no number is text."""
    rows = list(csv.DictReader(io.StringIO(_read(path))))
    numeric = {name for row in rows for name, cell in row.items() if _NUMBER.match(cell)}
    return [
        {
            name: None if not cell else float(cell) if name in numeric else cell
            for name, cell in row.items()
        }
        for row in rows
    ]


@contextmanager
def undamaged(reports: Path) -> Iterator[None]:
    """Turn whatever a damaged file raises in its reader into one clear error."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"the files in {reports} are damaged ({error}); `dvc repro` makes them again"
        ) from None


def check_version(path: Path, version: float) -> None:
    if version > FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer beamshare; upgrade to read it")


def _read(path: Path) -> str:
    if not path.exists():
        raise InputError(f"{path} does not exist; `dvc repro` makes it")
    return path.read_text(encoding="utf-8")


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else None
    return spreadsheet_safe(value) if isinstance(value, str) else value


def json_text(values: Any) -> str:
    """Values as indented JSON, in which an undefined value must be None."""
    return json.dumps(values, indent=2, allow_nan=False) + "\n"
