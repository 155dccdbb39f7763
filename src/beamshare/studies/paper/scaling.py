"""Quality and run time of every method at one size."""

from beamshare.allocation import Allocation
from beamshare.evaluation.statistics import summarise
from beamshare.evaluation.tables import Table, select
from beamshare.evaluation.timing import time_methods
from beamshare.link.problem import Problem
from beamshare.solvers.solution import SolverOptions
from beamshare.studies.paper.metrics import Methods, score


def measure_size(problem: Problem, methods: Methods, options: SolverOptions, calls: int) -> Table:
    """Each method's mean scores, its sum rate as a share of `greedy`'s, and its run times."""
    results: dict[str, Allocation] = {}
    times = time_methods(problem, methods, options, calls, batches=results)
    rows: Table = [{"method": name} | summarise(score(problem, results[name])) for name in methods]
    greedy_mbps = select(rows, method="greedy")[0]["sum_rate_mbps"]
    return [
        row
        | {"greedy_share_pct": 100.0 * row["sum_rate_mbps"] / greedy_mbps if greedy_mbps else None}
        | times[row["method"]]
        for row in rows
    ]
