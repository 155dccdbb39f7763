"""The evaluate stage, the only reader of the test sets: metrics, run times and figure data."""

from contextlib import ExitStack
from dataclasses import asdict, replace
from typing import Any

from beamshare.channel.scenario import Scenario
from beamshare.evaluation.result_files import write_evaluation
from beamshare.evaluation.results import ByCase, Results, Setup, case_facts
from beamshare.evaluation.tables import Row
from beamshare.evaluation.timing import describe_machine, time_methods
from beamshare.files.datasets import file_hash
from beamshare.link.budget import Link
from beamshare.stages.scoring.figure_data import FigureData
from beamshare.stages.scoring.held_out import HeldOutSet
from beamshare.stages.scoring.methods import EVERY_METHOD, load_methods, model_file
from beamshare.tracking.runs import Tracker
from beamshare.workspace.engine import Engine
from beamshare.workspace.folder import Workspace
from beamshare.workspace.progress import progress


def evaluate(workspace: Workspace, engine: Engine) -> Results:
    """Write reports/metrics.json, reports/timing.json and reports/data/."""
    test, tracker = HeldOutSet(workspace), Tracker(workspace.root)
    setup = describe(test)
    metrics: ByCase = {}
    timing: ByCase = {}
    for case in setup.cases:
        metrics[case], timing[case] = _evaluate_case(test, engine, tracker, case, setup.data_hash)
    figures = FigureData(test, engine)
    figures.collect()
    results = Results(replace(setup, left_out=figures.left_out), metrics, timing, figures.tables)
    write_evaluation(workspace.reports, results)
    return results


def describe(test: HeldOutSet) -> Setup:
    """The conditions of the evaluation."""
    settings, (samples, beams, users) = test.workspace.settings, test.shape
    link = test.link("rzf")
    return Setup(
        samples=samples,
        detail_samples=min(samples, settings.study.detail_samples),
        beams=beams,
        users=users,
        max_power_w=link.max_power_w,
        bandwidth_mhz=link.bandwidth_mhz,
        cases={
            name: case_facts(case.precoder, test.demand_mbps(name))
            for name, case in settings.cases.items()
        },
        differences=_differences_from_paper(test),
        clear_sky=not (settings.scenario.weather.rain or settings.scenario.weather.cloud),
        label_method=settings.label.method,
        machine=describe_machine(),
        data_hash=file_hash(test.workspace.channels("test")),
    )


def _differences_from_paper(test: HeldOutSet) -> list[str]:
    """The defaults of Scenario and Link are the paper's system."""
    settings, link, paper = test.workspace.settings, test.link("rzf"), Scenario()
    if settings.channel_file.path is not None:
        return ["the channels come from a file"]
    scenario = settings.scenario
    if scenario.users == scenario.beams:
        scenario = replace(scenario, users=None)
    if not (scenario.weather.rain or scenario.weather.cloud):
        scenario = replace(scenario, weather=paper.weather)
    if scenario.pattern.path is None:
        scenario = replace(scenario, pattern=paper.pattern)
    ours, theirs = asdict(scenario), asdict(paper)
    changed = [f"scenario.{name}" for name in ours if ours[name] != theirs[name]]
    changed += [
        f"link.{name}"
        for name, value in settings.link
        if value is not None and getattr(link, name) != getattr(Link(), name)
    ]
    return [f"{name} differs" for name in changed]


def _evaluate_case(
    test: HeldOutSet, engine: Engine, tracker: Tracker, case: str, data_hash: str
) -> tuple[dict[str, Row], dict[str, Row]]:
    """Score and time every method, each within its own MLflow run."""
    settings = test.workspace.settings
    precoder, demand_mbps = test.workspace.case(case).precoder, test.demand_mbps(case)
    methods = load_methods(test.workspace, EVERY_METHOD, case)
    tags = {"stage": "evaluate", "case_name": case, "data_hash": data_hash}
    with ExitStack() as stack:
        runs = {
            name: stack.enter_context(
                tracker.run(
                    "evaluation",
                    f"{case} {name}",
                    _parameters(test, case, name),
                    tags | {"method": name},
                )
            )
            for name in methods
        }
        with progress(f"evaluate {case}", test.shape[0]) as advance:
            metrics = test.measure(engine, precoder, demand_mbps, methods, advance)
        problem = test.problem(slice(0, settings.timing.batch_samples), precoder, demand_mbps)
        timing = time_methods(problem, methods, settings.solver, settings.timing.calls)
        for name, run in runs.items():
            values = metrics[name] | timing[name]
            run.log_metrics({key: value for key, value in values.items() if value is not None})
            run.log_dict(values, "metrics.json")
    return metrics, timing


def _parameters(test: HeldOutSet, case: str, method: str) -> dict[str, Any]:
    settings, (samples, beams, users) = test.workspace.settings, test.shape
    wanted, model = test.workspace.case(case), model_file(test.workspace, method, case)
    return {
        "case_name": case,
        "method": method,
        "demand_mbps": wanted.demand_mbps,
        **asdict(test.link(wanted.precoder)),
        "beams": beams,
        "users": users,
        "test_samples": samples,
        "solver": asdict(settings.solver),
        "model_hash": model and file_hash(model),
    }
