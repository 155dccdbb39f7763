"""Everything that was measured, as the report reads it."""

from collections.abc import Sequence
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
        own_models, own_graphs: the user's networks, and those of them of the graph family.
        max_feed_power_w, modcods, margin_db: the link's, with a table of modes by name.
        channel_file, pattern: the user's channels, or the user's beam pattern, if any.
        warnings: from reading the user's files.
        repeated_share: of the test samples, those that nearly repeat a training sample.
        drops: how many the test samples come from; None if each is its own.
        blocked_users: how many of the test set's users have an all-zero channel.
        parameters: each case's settings and `model_hashes`, for its MLflow runs.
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
    own_models: list[str] = field(default_factory=list)
    own_graphs: list[str] = field(default_factory=list)
    max_feed_power_w: float | Sequence[float] | None = None
    modcods: str | None = None
    margin_db: float | Sequence[float] = 0.0
    channel_file: str | None = None
    pattern: str | None = None
    warnings: list[str] = field(default_factory=list)
    repeated_share: float | None = None
    drops: int | None = None
    blocked_users: int = 0
    parameters: dict[str, Row] = field(default_factory=dict)

    @property
    def link(self) -> Row:
        """The link's settings, among others. Release 0.1 recorded only the fields above."""
        return next(iter(self.parameters.values()), vars(self))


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

    def row(self, case: str, method: str) -> Row:
        """A method's metrics and times in a case."""
        return self.metrics[case][method] | self.timing[case][method]

    def case_rows(self) -> Table:
        """One row for each case and method, with its metrics and times."""
        return [
            {"case": case, "method": method} | self.row(case, method)
            for case, methods in self.metrics.items()
            for method in methods
        ]
