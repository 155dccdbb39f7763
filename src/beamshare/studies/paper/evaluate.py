"""The evaluate stage: every method's metrics and run times on the test sets, and figure data."""

import warnings
from dataclasses import replace
from pathlib import Path

from beamshare.errors import InputWarning
from beamshare.evaluation.tables import Row
from beamshare.evaluation.timing import time_methods
from beamshare.progress import progress
from beamshare.studies.paper.files import write_evaluation
from beamshare.studies.paper.results import ByCase, Results
from beamshare.studies.paper.runs import log_study
from beamshare.studies.paper.scoring.conditions import describe
from beamshare.studies.paper.scoring.figure_data import FigureData
from beamshare.studies.paper.scoring.held_out import HeldOutSet
from beamshare.studies.paper.scoring.methods import every_method, load_methods
from beamshare.tracking.runs import Tracker
from beamshare.workspace.engine import Engine, open_engine
from beamshare.workspace.folder import Workspace


def main(root: Path, arguments: list[str]) -> None:
    workspace = Workspace.open(root)
    with open_engine(workspace.settings.engine) as engine:
        evaluate(workspace, engine)


def evaluate(workspace: Workspace, engine: Engine) -> Results:
    """Write reports/metrics.json, reports/timing.json and reports/data/."""
    test, tracker = HeldOutSet(workspace), Tracker(workspace.root)
    setup = describe(test)
    params = {"cases": list(setup.cases), "study": workspace.settings.study.model_dump()}
    tags = {"stage": "studies", "data_hash": setup.data_hash}
    # The page says once what reading the files warned of, and how many users are blocked.
    with (
        tracker.run("evaluation", "studies", params, tags) as run,
        warnings.catch_warnings(action="ignore", category=InputWarning),
    ):
        metrics: ByCase = {}
        timing: ByCase = {}
        for case in setup.cases:
            metrics[case], timing[case] = _evaluate_case(test, engine, case)
        figures = FigureData(test, engine)
        figures.collect()
        setup = replace(setup, left_out=figures.left_out)
        results = Results(setup, metrics, timing, figures.tables)
        write_evaluation(workspace.reports, results)
        log_study(workspace, tracker, {})
        run.log_artifact(workspace.reports / "data", "data")
    return results


def _evaluate_case(
    test: HeldOutSet, engine: Engine, case: str
) -> tuple[dict[str, Row], dict[str, Row]]:
    """Each method's metrics, and its times."""
    workspace, settings = test.workspace, test.workspace.settings
    precoder, demand_mbps = workspace.case(case).precoder, test.demand_mbps(case)
    methods = load_methods(workspace, every_method(workspace), case)
    with progress(f"evaluate {case}", test.shape[0]) as advance:
        (metrics,) = test.measure(engine, precoder, [demand_mbps], methods, advance)
    problem = test.problem(slice(0, settings.timing.batch_samples), precoder, demand_mbps)
    return metrics, time_methods(problem, methods, settings.solver, settings.timing.calls)
