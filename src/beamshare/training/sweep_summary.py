"""What a finished sweep leaves: its best settings, its history and its parameter importances."""

import json
import re
import warnings
from itertools import accumulate
from pathlib import Path

import optuna
from matplotlib.figure import Figure
from optuna.importance import FanovaImportanceEvaluator, get_param_importances

from beamshare.files.atomic import atomic_folder
from beamshare.tracking.runs import Run
from beamshare.training.overrides import parse_value

FORMAT_VERSION = 1


def write_summary(study: optuna.Study, run: Run, output: Path) -> None:
    """Write best.json, trials.csv and summary.png of finished trials, and log them to the run."""
    trials, best = study.trials, study.best_trial
    values = {trial.number: trial.values[0] for trial in trials}
    importances = _importances(study) if len(set(values.values())) > 1 else {}
    summary = {
        "format_version": FORMAT_VERSION,
        "trials": len(trials),
        "best_trial": best.number,
        "val_objective": best.value,
        "settings": {_setting(key): parse_value(raw) for key, raw in best.params.items()},
        "importances": importances,
    }
    table = study.trials_dataframe(("number", "value", "params"))
    table = table.rename(columns=lambda name: _setting(name.removeprefix("params_")))
    with atomic_folder(output) as draft:
        (draft / "best.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
        table.rename(columns={"value": "val_objective"}).to_csv(draft / "trials.csv", index=False)
        _draw(values, importances, draft / "summary.png")
        run.log_artifact(draft)
        for (number, value), so_far in zip(values.items(), _records(values), strict=True):
            run.log_metrics({"trial_objective": value, "best_objective": so_far}, number)
        names = [re.sub(r"[^\w./ -]", "_", f"importance.{key}") for key in importances]
        run.log_metrics(dict(zip(names, importances.values(), strict=True)))


def _setting(key: str) -> str:
    """A swept key without the `+` by which Hydra adds it."""
    return key.lstrip("+")


def _records(values: dict[int, float]) -> list[float]:
    return list(accumulate(values.values(), max))


def _importances(study: optuna.Study) -> dict[str, float]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        shares = get_param_importances(study, evaluator=FanovaImportanceEvaluator(seed=0))
    return {_setting(key): round(float(share), 4) for key, share in shares.items()}


def _draw(values: dict[int, float], importances: dict[str, float], path: Path) -> None:
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    history, bars = figure.subplots(1, 2)
    history.plot([*values], [*values.values()], "o", label="Trial")
    history.step([*values], _records(values), where="post", color="black", label="Best so far")
    history.set(xlabel="Trial", ylabel="Validation objective", title="History")
    history.xaxis.get_major_locator().set_params(integer=True)
    history.legend()
    bars.barh([*importances][::-1], [*importances.values()][::-1])
    bars.set(xlabel="Share of the variance (fANOVA)", title=f"Importance in {len(values)} trials")
    figure.savefig(path, dpi=120)
