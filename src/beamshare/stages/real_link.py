"""The real-link stage: the margin network against its controls, on the test pairs."""

import warnings
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from beamshare.evaluation.real_link import Margins, Variations, compare
from beamshare.evaluation.real_link_controls import tune_controls
from beamshare.evaluation.result_files import json_text, write_studies
from beamshare.evaluation.tables import Row, Table
from beamshare.evaluation.timing import time_methods
from beamshare.files.atomic import write_text
from beamshare.files.datasets import file_hash
from beamshare.learning.margin.rules import Margin
from beamshare.learning.margin.runtime import MarginNetworkModel
from beamshare.link.margins import MarginModel
from beamshare.tracking.real_link_runs import log_study
from beamshare.tracking.runs import Tracker
from beamshare.workspace.folder import Workspace
from beamshare.workspace.progress import progress, tell
from beamshare.workspace.real_link_trials import Trials

ByMethod = dict[str, Row]


def main(root: Path, arguments: list[str]) -> None:
    real_link(Workspace.open(root))


def real_link(workspace: Workspace) -> None:
    """Write reports/real_link.json, reports/real_link_timing.json and reports/real_link/."""
    wanted, trials = workspace.settings.real_link, Trials(workspace)
    tracker = Tracker(workspace.root)
    model = trials.load_network(workspace.model("margin") / "model.onnx")
    with progress("real link", 3 + len(wanted.demands_mbps) + len(wanted.miss_rates)) as advance:
        margins, doubts = _calibrate_controls(trials)
        margins["network"] = model.margin
        advance(1)
        metrics, timing = compare(trials.test, margins), _time(trials, margins, model)
        for name, margin in margins.items():
            if hasattr(margin.rule, "multiple"):
                metrics[name]["multiple"] = margin.rule.multiple
        advance(1)
        detail = trials.thinned(trials.test)
        vary = Variations(
            trials.tuning,
            trials.calibration,
            detail,
            margins,
            wanted.headrooms_db,
            wanted.miss_rate,
        )
        tables: dict[str, Table] = {"demands": [], "miss_rates": [], "realities": vary.realities()}
        advance(1)
        for demand_mbps in sorted(wanted.demands_mbps):
            tables["demands"] += vary.at_demand(demand_mbps)
            advance(1)
        for miss_rate in sorted(wanted.miss_rates):
            tables["miss_rates"] += vary.at_miss_rate(miss_rate)
            advance(1)
    setup = _describe(trials, model, len(detail.pairs), doubts)
    tell(warnings=setup["notes"])
    write_studies(workspace.reports / "real_link", setup, tables)
    write_text(workspace.reports / "real_link_timing.json", json_text(timing))
    write_text(workspace.reports / "real_link.json", json_text(metrics))
    log_study(workspace, tracker, {})


def _calibrate_controls(trials: Trials) -> tuple[dict[str, Margin], list[str]]:
    wanted = trials.workspace.settings.real_link
    tuned = tune_controls(trials.training, trials.tuning, wanted.headrooms_db, wanted.miss_rate)
    found = {name: trials.calibration.calibrate(tuned[name], wanted.miss_rate) for name in tuned}
    doubt = next(filter(None, (calibrated.doubt for calibrated in found.values())), None)
    return {name: found[name].margin for name in found}, [doubt] if doubt else []


def _time(trials: Trials, margins: Margins, model: MarginNetworkModel) -> ByMethod:
    settings = trials.workspace.settings
    trial = replace(trials.tuning, pairs=trials.tuning.pairs[: settings.timing.batch_samples])
    methods = {"jointopt": "jointopt"} | dict.fromkeys(["no_margin", *margins], trial.method)
    models: dict[str, MarginModel] = {**margins, "network": model}
    problem, calls = trial.precoded(Margin()), settings.timing.calls
    with warnings.catch_warnings(action="ignore"):  # Blocked users have been reported.
        return time_methods(problem, methods, settings.solver, calls, margin_models=models)


def _describe(
    trials: Trials, model: MarginNetworkModel, detail_samples: int, doubts: list[str]
) -> dict[str, Any]:
    wanted, about = trials.workspace.settings.real_link, trials.about
    validation = trials.validation.deliver(model.margin)
    link = asdict(trials.link)
    return {
        **{name: link[name] for name in ("max_power_w", "bandwidth_mhz", "max_feed_power_w")},
        **wanted.model_dump(include={"precoder", "modcods", "method", "demand_mbps", "miss_rate"}),
        **{name: about[name] for name in ("beams", "users", "errors", "source")},
        "samples": len(trials.test.pairs),
        "detail_samples": detail_samples,
        "calibration_samples": len(trials.calibration.pairs),
        "validation_miss_pct": round(100 * validation.miss_rate, 6),
        "holds_on_validation": bool(validation.kept.any())
        and validation.miss_rate <= wanted.miss_rate,
        "notes": [*about["warnings"], *trials.doubts, *doubts],
        "data_hash": file_hash(trials.workspace.pairs("test")),
    }
