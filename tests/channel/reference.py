"""Whole tables of outside values, where they lie beside the checkout. Tests quote a few rows."""

import csv
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "reference"


def more_rows(name, *columns):
    """Some columns of a table, as text; no rows if it is absent."""
    lines = (FOLDER / name).read_text().splitlines() if (FOLDER / name).is_file() else []
    return [[row[column] for column in columns] for row in csv.DictReader(lines)]
