"""The files under reports/ through which evaluate and scaling hand their results to report."""

from dataclasses import asdict, replace
from pathlib import Path

from beamshare.evaluation.result_files import (
    FORMAT_VERSION,
    check_version,
    csv_text,
    json_text,
    read_csv,
    read_json,
    read_studies,
    undamaged,
    write_studies,
)
from beamshare.evaluation.tables import Table
from beamshare.files.atomic import write_text
from beamshare.studies.paper.results import CaseFacts, Results, Setup


def write_evaluation(reports: Path, results: Results) -> None:
    """Write data/, timing.json and, last, metrics.json."""
    write_studies(reports / "data", asdict(results.setup), results.tables)
    write_text(reports / "timing.json", json_text(results.timing))
    write_text(reports / "metrics.json", json_text(results.metrics))


def write_scaling(reports: Path, rows: Table) -> None:
    """Write scaling.csv."""
    versioned = [row | {"format_version": FORMAT_VERSION} for row in rows]
    write_text(reports / "scaling.csv", csv_text(versioned))


def read_results(reports: Path) -> Results:
    """Read what evaluate and scaling wrote."""
    results = read_evaluation(reports)
    with undamaged(reports):
        scaling = read_csv(reports / "scaling.csv")
        check_version(reports / "scaling.csv", scaling[0]["format_version"])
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
