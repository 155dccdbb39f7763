"""Training as a Hydra application: one run, a grid or an Optuna sweep."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from beamshare.errors import InputError, one_line
from beamshare.training.job import Job, replaceable
from beamshare.training.multirun import open_multiruns
from beamshare.training.workers import working_for
from beamshare.workspace.credentials import conceal
from beamshare.workspace.folder import Workspace
from beamshare.workspace.script import plain_errors

ROOT_VARIABLE = "BEAMSHARE_ROOT"
"""How conf/config.yaml finds params.yaml and outputs/, from any working directory."""

# For conf/search/: a logarithmic interval, widened if need be to hold the untuned value.
OmegaConf.register_new_resolver(
    "log_interval",
    lambda *values: f"tag(log, interval({float(min(values))}, {float(max(values))}))",
    replace=True,
)


def run_hydra(root: Path, arguments: Sequence[str]) -> None:
    """Run Hydra's command line on the pipeline folder's conf/."""
    os.environ[ROOT_VARIABLE] = str(root)
    sys.argv[1:] = _without_credentials(root, arguments)
    try:
        with open_multiruns():
            hydra.main(str(root / "conf"), "config", version_base="1.3")(_task)()
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(one_line(error)) from error


def compose(root: Path, overrides: Sequence[str]) -> DictConfig:
    """The config that the command line would give for these overrides."""
    os.environ[ROOT_VARIABLE] = str(root)
    with hydra.initialize_config_dir(str(root / "conf"), version_base="1.3"):
        return hydra.compose("config", list(overrides))


def _without_credentials(root: Path, arguments: Sequence[str]) -> list[str]:
    """Hydra saves its arguments and its config, so it gets placeholders for their passwords."""
    arguments, storage = list(arguments), Workspace.open(root).settings.sweep.storage or ""
    if (concealed := conceal(storage)) != storage:
        # First among the overrides, so that the user's own wins.
        overrides = [at for at, word in enumerate(arguments) if "=" in word and word[0] != "-"]
        arguments.insert(min(overrides, default=0), f"sweep.storage='{concealed}'")
    return [conceal(word) for word in arguments]


def _task(config: DictConfig) -> float:
    root = Path(os.environ[ROOT_VARIABLE])
    if config.parent_run is not None:
        with working_for(root, config.parent_run):
            return _train(root, config, None)
    with plain_errors():  # Before Hydra adds its own lines.
        return _train(root, config, config.output)


def _train(root: Path, config: DictConfig, named_output: str | None) -> float:
    job, trial = Job.from_config(root, config), None
    output = Path(HydraConfig.get().runtime.output_dir) / "model"
    if named_output is not None:
        output = replaceable(root / named_output, "training.json")
    _ = job.identity  # Missing data or code is reported before MLflow loads.
    from beamshare.training.train import Trial, is_further_device, train

    if config.parent_run is not None:
        job = job.on_one_device()
        trial = Trial(config.parent_run, config.first_trial + int(HydraConfig.get().job.num))
    objective = train(job, output, config.export, trial, config.get("reuse", True))
    if named_output is None and config.export and not is_further_device():
        print(f"{job.title}: validation objective {objective:.4f}; the model is in {output}")
    return objective
