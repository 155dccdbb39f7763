"""Quality and run time of every method at one size."""

from beamshare.evaluation.metrics import Methods
from beamshare.evaluation.studies import operating_points
from beamshare.evaluation.tables import Table, select
from beamshare.evaluation.timing import time_method
from beamshare.link.problem import Problem
from beamshare.solvers.solution import SolverOptions


def measure_size(problem: Problem, methods: Methods, options: SolverOptions, calls: int) -> Table:
    """Each method's mean scores, its sum rate as a share of `greedy`'s, and its run times."""
    rows = operating_points(problem, methods, options)
    greedy_mbps = select(rows, method="greedy")[0]["sum_rate_mbps"]
    return [
        row
        | {"greedy_share_pct": 100.0 * row["sum_rate_mbps"] / greedy_mbps if greedy_mbps else None}
        | time_method(problem, methods[row["method"]], options, calls)
        for row in rows
    ]
