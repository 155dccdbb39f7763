"""The scaling stage: quality and run time as the number of beams grows."""

import warnings
from pathlib import Path

from beamshare.allocation import Allocation
from beamshare.errors import ConditionsWarning
from beamshare.evaluation.statistics import summarise
from beamshare.evaluation.tables import Table, select
from beamshare.evaluation.timing import time_methods
from beamshare.link.problem import Problem, make_problem
from beamshare.progress import progress
from beamshare.solvers.solution import SolverOptions
from beamshare.studies.paper.files import write_scaling
from beamshare.studies.paper.metrics import Methods, score
from beamshare.studies.paper.scoring.methods import (
    case_free_methods,
    every_method,
    first_cases,
    load_methods,
)
from beamshare.studies.paper.scoring.sizes import resized, scaling_samplers
from beamshare.workspace.folder import Workspace


def main(root: Path, arguments: list[str]) -> None:
    scaling(Workspace.open(root))


def scaling(workspace: Workspace) -> None:
    """Write reports/scaling.csv, from channels that are drawn for it alone."""
    settings, rows = workspace.settings, []
    samplers = scaling_samplers(settings)
    with progress("scaling", len(samplers) * len(settings.study.precoders)) as advance:
        for sampler in samplers:
            drops = sampler.draw(settings.data.seed, "scaling", 0, settings.scaling.samples)
            for precoder in settings.study.precoders:
                link = resized(workspace.link(precoder), workspace.shape[1:], sampler.beams)
                problem = make_problem(drops.channels, settings.scaling.demand_mbps, link)
                rows += _measure(workspace, problem)
                advance(1)
    write_scaling(workspace.reports, rows)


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


def _measure(workspace: Workspace, problem: Problem) -> Table:
    settings, (_, beams, users) = workspace.settings, problem.channels.shape
    precoder = problem.link.precoder
    case = first_cases(workspace).get(precoder)
    fits = case is not None and workspace.shape[1:] == (beams, users)
    case_free = case_free_methods(workspace)
    methods = load_methods(workspace, every_method(workspace) if fits else case_free, case)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConditionsWarning)  # `outside_training` says so.
        rows = measure_size(problem, methods, settings.solver, settings.timing.calls)
    about = {"precoder": precoder, "beams": beams, "demand_mbps": settings.scaling.demand_mbps}
    return [about | row | {"outside_training": int(row["method"] not in case_free)} for row in rows]
