"""The real-link stage: every way to plan on imperfect CSI, compared on the test pairs."""

import warnings
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from beamshare.evaluation.result_files import json_text, write_studies
from beamshare.evaluation.tables import Row, Table
from beamshare.evaluation.timing import time_calls
from beamshare.files.atomic import atomic_folder, write_text
from beamshare.files.datasets import file_hash
from beamshare.learning.loading import ESTIMATOR_FILE
from beamshare.learning.margin.rules import Margin
from beamshare.progress import progress
from beamshare.studies.imperfect_csi.baselines import best_classical
from beamshare.studies.imperfect_csi.recipes import Recipe
from beamshare.studies.imperfect_csi.runs import log_study
from beamshare.studies.imperfect_csi.study import Recipes, Study
from beamshare.studies.imperfect_csi.trials import Trials, quickly
from beamshare.tracking.runs import Tracker
from beamshare.workspace.folder import Workspace
from beamshare.workspace.notes import tell


def main(root: Path, arguments: list[str]) -> None:
    real_link(Workspace.open(root))


def real_link(workspace: Workspace) -> None:
    """Write models/least_squares/, and real_link/ and its two JSON files under reports/."""
    wanted, trials = workspace.settings.real_link, Trials(workspace)
    tracker = Tracker(workspace.root)
    margin_network = trials.load_network(workspace.model("margin") / "model.onnx")
    least_squares, doubts = trials.least_squares()
    with progress("real link", 2 + len(wanted.demands_mbps) + len(wanted.miss_rates)) as advance:
        rule = best_classical(quickly(trials.tuning), wanted.miss_rate)
        recipes = {
            "fixed": Recipe(),
            "classical": Recipe(margin_model=Margin(rule)),
            "network": Recipe(margin_model=margin_network),
            "least_squares": Recipe(least_squares),
        }
        if (file := workspace.model("estimator") / "model.onnx").exists():  # Not in 0.2's folders.
            recipes["estimator_network"] = Recipe(trials.load_estimator(file))
        advance(1)
        study = Study(trials.calibration, trials.test, recipes, wanted.miss_rate)
        metrics, timing = study.rows, _time(trials, study.calibrated)
        advance(1)
        brief = replace(study, test=trials.thinned(trials.test))
        brief = replace(brief, calibration=quickly(brief.calibration), test=quickly(brief.test))
        tables: dict[str, Table] = {"demands": [], "miss_rates": []}
        for demand_mbps in sorted(wanted.demands_mbps):
            tables["demands"] += brief.at_demand(demand_mbps)
            advance(1)
        for miss_rate in sorted(wanted.miss_rates):
            tables["miss_rates"] += brief.at_miss_rate(miss_rate)
            advance(1)
    setup = _describe(trials, brief, doubts + study.doubts)
    setup["classical"] = {"rule": type(rule).__name__, **asdict(rule)}
    tell(warnings=setup["notes"])
    with atomic_folder(workspace.model("least_squares")) as folder:
        least_squares.save(folder / ESTIMATOR_FILE)
    write_studies(workspace.reports / "real_link", setup, tables)
    write_text(workspace.reports / "real_link_timing.json", json_text(timing))
    write_text(workspace.reports / "real_link.json", json_text(metrics))
    log_study(workspace, tracker, {})


def _time(trials: Trials, recipes: Recipes) -> dict[str, Row]:
    timing, trial = trials.workspace.settings.timing, trials.tuning
    trial = replace(trial, pairs=trial.pairs[: timing.batch_samples])
    planners = {name: recipe.planner(trial) for name, recipe in recipes.items()}
    with warnings.catch_warnings(action="ignore"):  # Blocked users have been reported.
        return time_calls(planners, len(trial.pairs), timing.calls)


def _describe(trials: Trials, brief: Study, doubts: list[str]) -> dict[str, Any]:
    wanted, about = trials.workspace.settings.real_link, trials.about
    return {
        **trials.link.keywords(),
        **wanted.model_dump(include={"precoder", "modcods", "method", "demand_mbps", "miss_rate"}),
        **{name: about[name] for name in ("beams", "users", "errors", "source")},
        "samples": len(trials.test.pairs),
        "training_samples": len(trials.training.pairs),
        "calibration_samples": len(trials.calibration.pairs),
        "detail_samples": len(brief.test.pairs),
        "detail_method": brief.test.method,
        "notes": [*about["warnings"], *trials.doubts, *doubts],
        "data_hash": file_hash(trials.workspace.pairs("test")),
        "training_data_hash": file_hash(trials.workspace.pairs("train")),
    }
