"""The study of imperfect CSI as the report reads it, and which method it says to deploy."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from beamshare.evaluation.result_files import read_json, read_studies, undamaged
from beamshare.evaluation.tables import Row, Table, distinct, select

SIMPLEST_FIRST = (
    "no_margin",
    "fixed",
    "least_squares",
    "classical",
    "network",
    "estimator_network",
)
"""By what each takes: nothing, one command, two, a program of one's own, a training, and both."""


@dataclass(frozen=True)
class RealLink:
    """The study's conditions, each method's scores and times, and its tables by name."""

    setup: Row
    methods: dict[str, Row]
    tables: dict[str, Table]

    @property
    def target_pct(self) -> float:
        return 100.0 * self.setup["miss_rate"]

    @property
    def choice(self) -> str | None:
        return recommend(self.methods, self.target_pct)

    def choices_by_demand(self) -> dict[float, str | None]:
        """What the same rule recommends at each demand of the curves."""
        table = self.tables["demands"]
        return {
            demand: recommend(
                {row["method"]: row for row in select(table, demand_mbps=demand)}, self.target_pct
            )
            for demand in distinct(table, "demand_mbps")
        }


def read_real_link(reports: Path) -> RealLink | None:
    """Read the study's files; None in a pipeline folder that has no such stage."""
    if not (reports / "real_link.json").exists():
        return None
    with undamaged(reports):
        setup, tables = read_studies(reports / "real_link")
        scores = read_json(reports / "real_link.json")
        times = read_json(reports / "real_link_timing.json")
        return RealLink(setup, {m: row | times.get(m, {}) for m, row in scores.items()}, tables)


def recommend(rows: Mapping[str, Row], target_pct: float) -> str | None:
    """The simplest method that nothing beats by more than its interval, in kept users.

    Only methods that hold the outage target compete, and the answer is None if none does. A single
    drop has no interval, and cannot show that anything is beaten.
    """
    usable = {n: rows[n] for n in SIMPLEST_FIRST if n in rows and holds(rows[n], target_pct)}
    most_pct = max((row["kept_pct"] for row in usable.values()), default=0.0)
    for name, row in usable.items():
        if row["kept_pct_ci95"] is None or most_pct - row["kept_pct"] <= row["kept_pct_ci95"]:
            return name
    return None


def holds(row: Row, target_pct: float) -> bool:
    """Whether a method keeps any user, at an outage whose interval reaches down to the target."""
    return bool(row["kept_pct"]) and row["miss_pct"] - (row["miss_pct_ci95"] or 0.0) <= target_pct
