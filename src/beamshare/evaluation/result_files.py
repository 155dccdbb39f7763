"""The files under reports/ through which evaluate and scaling hand their results to report."""

import csv
import io
import json
import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from beamshare.errors import InputError
from beamshare.evaluation.results import CaseFacts, Results, Setup
from beamshare.evaluation.tables import Table
from beamshare.files.atomic import atomic_folder, write_text
from beamshare.files.cells import spreadsheet_safe

FORMAT_VERSION = 1
UNITS = {
    "_mbps": "Mbps",
    "_pct": "per cent",
    "_pts": "percentage points",
    "_w": "W",
    "_us": "microseconds a sample",
    "_db": "dB",
    "_dbi": "dBi",
    "_deg": "degrees north or east",
    "_ci95": "half-width of the 95 % interval of the column before it, in its unit",
    "_p99": "99th percentile of the column so named, in its unit",
}
_TEXT_COLUMNS = ("precoder", "method")


def csv_text(rows: Table) -> str:
    """Rows as CSV. An undefined value is an empty cell."""
    text = io.StringIO()
    names = list(dict.fromkeys(name for row in rows for name in row))
    writer = csv.DictWriter(text, names, lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: _cell(value) for name, value in row.items()} for row in rows)
    return text.getvalue()


def write_evaluation(reports: Path, results: Results) -> None:
    """Write data/, timing.json and, last, metrics.json."""
    manifest = {
        "format_version": FORMAT_VERSION,
        "units_by_suffix": UNITS,
        "tables": list(results.tables),
        "setup": asdict(results.setup),
    }
    with atomic_folder(reports / "data") as folder:
        for name, rows in results.tables.items():
            (folder / f"{name}.csv").write_text(csv_text(rows), encoding="utf-8")
        (folder / "manifest.json").write_text(json_text(manifest), encoding="utf-8")
    write_text(reports / "timing.json", json_text(results.timing))
    write_text(reports / "metrics.json", json_text(results.metrics))


def write_scaling(reports: Path, rows: Table) -> None:
    """Write scaling.csv."""
    versioned = [row | {"format_version": FORMAT_VERSION} for row in rows]
    write_text(reports / "scaling.csv", csv_text(versioned))


def read_results(reports: Path) -> Results:
    """Read what both stages wrote."""
    try:
        manifest = json.loads(_read(reports / "data" / "manifest.json"))
        _check_version(reports / "data", manifest["format_version"])
        setup = Setup(**manifest["setup"])
        cases = {name: CaseFacts(**facts) for name, facts in manifest["setup"]["cases"].items()}
        tables = {name: _read_csv(reports / "data" / f"{name}.csv") for name in manifest["tables"]}
        tables["scaling"] = _read_csv(reports / "scaling.csv")
        _check_version(reports / "scaling.csv", tables["scaling"][0]["format_version"])
        metrics, timing = (json.loads(_read(reports / f"{n}.json")) for n in ("metrics", "timing"))
        if not metrics.keys() == timing.keys() == cases.keys():
            raise ValueError("their cases differ")
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"the files in {reports} are damaged ({error}); `dvc repro` makes them again"
        ) from None
    return Results(replace(setup, cases=cases), metrics, timing, tables)


def _check_version(path: Path, version: float) -> None:
    if version > FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer beamshare; upgrade to read it")


def _read(path: Path) -> str:
    if not path.exists():
        raise InputError(f"{path} does not exist; `dvc repro` makes it")
    return path.read_text(encoding="utf-8")


def _read_csv(path: Path) -> Table:
    return [
        {
            name: cell if name in _TEXT_COLUMNS else float(cell) if cell else None
            for name, cell in row.items()
        }
        for row in csv.DictReader(io.StringIO(_read(path)))
    ]


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.10g}" if math.isfinite(value) else None
    return spreadsheet_safe(value) if isinstance(value, str) else value


def json_text(values: Any) -> str:
    """Values as indented JSON, in which an undefined value must be None."""
    return json.dumps(values, indent=2, allow_nan=False) + "\n"
