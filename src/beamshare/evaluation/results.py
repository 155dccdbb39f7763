"""Everything that was measured, as the report reads it."""

from dataclasses import dataclass, field

from beamshare.arrays import Array
from beamshare.evaluation.tables import Row, Table

ByCase = dict[str, dict[str, Row]]
"""{case: {method: {metric: value}}}"""


@dataclass(frozen=True)
class CaseFacts:
    """A case's conditions. `demand_mbps` is None if the demand differs between users."""

    precoder: str
    demand_mbps: float | None


def case_facts(precoder: str, demand_mbps: Array) -> CaseFacts:
    """The conditions of a case with demands [K]."""
    equal = (demand_mbps == demand_mbps[0]).all()
    return CaseFacts(precoder, float(demand_mbps[0]) if equal else None)


@dataclass(frozen=True)
class Setup:
    """The conditions of an evaluation.

    Attributes:
        differences: how the system differs from the paper's; empty if it is the paper's.
        clear_sky: whether the test set has no rain or cloud.
        label_method: the solver whose powers the MLPs learned.
        left_out: for each table that is missing or incomplete, the reason.
    """

    samples: int
    detail_samples: int
    beams: int
    users: int
    max_power_w: float
    bandwidth_mhz: float
    cases: dict[str, CaseFacts]
    differences: list[str]
    clear_sky: bool
    label_method: str
    machine: str
    data_hash: str
    left_out: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Results:
    """The cases' metrics and times, and the studies' tables by name."""

    setup: Setup
    metrics: ByCase
    timing: ByCase
    tables: dict[str, Table] = field(default_factory=dict)

    def table(self, name: str) -> Table:
        """A study's rows; none if it was left out."""
        return self.tables.get(name, [])

    def case_rows(self) -> Table:
        """One row for each case and method, with its metrics and times."""
        return [
            {"case": case, "method": method} | values | self.timing[case][method]
            for case, methods in self.metrics.items()
            for method, values in methods.items()
        ]
