"""Quality and run time of every method at one size."""

from beamshare.evaluation.metrics import Methods
from beamshare.evaluation.studies import operating_points
from beamshare.evaluation.tables import Table, select
from beamshare.evaluation.timing import time_methods
from beamshare.link.problem import Problem
from beamshare.solvers.solution import SolverOptions


def measure_size(problem: Problem, methods: Methods, options: SolverOptions, calls: int) -> Table:
    """Each method's mean scores, its sum rate as a share of `greedy`'s, and its run times."""
    rows = operating_points(problem, methods, options)
    times = time_methods(problem, methods, options, calls)
    greedy_mbps = select(rows, method="greedy")[0]["sum_rate_mbps"]
    return [
        row
        | {"greedy_share_pct": 100.0 * row["sum_rate_mbps"] / greedy_mbps if greedy_mbps else None}
        | times[row["method"]]
        for row in rows
    ]
