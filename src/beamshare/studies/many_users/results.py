"""The study as it is stored in reports/schedule/."""

from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from beamshare.evaluation.result_files import read_studies, undamaged
from beamshare.evaluation.tables import Row, Table, distinct, select

LAYOUTS = {"even": "evenly loaded beams", "hot": "hot-spot beams", "own": "your terminals"}


@dataclass(frozen=True)
class ManyUsers:
    """The study's conditions, a row for each layout, load and method, and the waits' quantiles."""

    setup: Row
    curves: Table
    waits: Table

    @property
    def methods(self) -> list[str]:
        return distinct(self.curves, "method")

    def nominal(self, **wanted: str) -> Table:
        """The rows at the load that the settings, or the terminals, give."""
        return select(self.curves, load_factor=1, **wanted)

    def mean(self, method: str, metric: str) -> float:
        """Over the layouts, at that load."""
        return fmean(row[metric] for row in self.nominal(method=method))

    def worst_wait(self, method: str) -> float | None:
        """The layouts' largest 99th percentile, at that load; None if nobody is satisfied."""
        waits = (row["wait_p99_slots"] for row in self.nominal(method=method))
        return max((wait for wait in waits if wait is not None), default=None)


def read_many_users(reports: Path) -> ManyUsers | None:
    """None in a pipeline folder that has no such stage, or whose study was left out."""
    if not (reports / "schedule").exists():
        return None
    with undamaged(reports):
        setup, tables = read_studies(reports / "schedule")
        return None if "left_out" in setup else ManyUsers(setup, tables["curves"], tables["waits"])
