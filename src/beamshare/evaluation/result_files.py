"""The files under reports/ through which evaluate and scaling hand their results to report."""

import csv
import io
import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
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
_TEXT_COLUMNS = ("precoder", "method", "reality", "handling")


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
    write_studies(reports / "data", asdict(results.setup), results.tables)
    write_text(reports / "timing.json", json_text(results.timing))
    write_text(reports / "metrics.json", json_text(results.metrics))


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


def write_scaling(reports: Path, rows: Table) -> None:
    """Write scaling.csv."""
    versioned = [row | {"format_version": FORMAT_VERSION} for row in rows]
    write_text(reports / "scaling.csv", csv_text(versioned))


def read_results(reports: Path) -> Results:
    """Read what evaluate and scaling wrote."""
    results = read_evaluation(reports)
    with undamaged(reports):
        scaling = _read_csv(reports / "scaling.csv")
        _check_version(reports / "scaling.csv", scaling[0]["format_version"])
    return replace(results, tables=results.tables | {"scaling": scaling})


def read_evaluation(reports: Path) -> Results:
    """Read what evaluate wrote."""
    with undamaged(reports):
        stored, tables = read_studies(reports / "data")
        cases = {name: CaseFacts(**facts) for name, facts in stored["cases"].items()}
        metrics, timing = read_json(reports / "metrics.json"), read_json(reports / "timing.json")
        if not metrics.keys() == timing.keys() == cases.keys():
            raise ValueError("their cases differ")
        return Results(replace(Setup(**stored), cases=cases), metrics, timing, tables)


def read_studies(folder: Path) -> tuple[dict[str, Any], dict[str, Table]]:
    """The setup in a folder's manifest.json, and the tables that it lists."""
    manifest = read_json(folder / "manifest.json")
    _check_version(folder, manifest["format_version"])
    return manifest["setup"], {
        name: _read_csv(folder / f"{name}.csv") for name in manifest["tables"]
    }


def read_json(path: Path) -> Any:
    return json.loads(_read(path))


def _read_csv(path: Path) -> Table:
    return [
        {
            name: cell if name in _TEXT_COLUMNS else float(cell) if cell else None
            for name, cell in row.items()
        }
        for row in csv.DictReader(io.StringIO(_read(path)))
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


def _check_version(path: Path, version: float) -> None:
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
