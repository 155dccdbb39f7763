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
    sys.argv[1:] = arguments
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


def _task(config: DictConfig) -> float:
    if config.parent_run is not None:
        return _train(config, None)
    with plain_errors():  # Before Hydra adds its own lines.
        return _train(config, config.output)


def _train(config: DictConfig, named_output: str | None) -> float:
    root = Path(os.environ[ROOT_VARIABLE])
    job = Job.from_config(root, config)
    output = Path(HydraConfig.get().runtime.output_dir) / "model"
    if named_output is not None:
        output = replaceable(root / named_output, "training.json")
    # Torch loads only where training happens.
    from beamshare.training.train import Trial, is_further_device, train

    trial = None
    if config.parent_run is not None:
        trial = Trial(config.parent_run, config.first_trial + int(HydraConfig.get().job.num))
    objective = train(job, output, config.export, trial)
    if named_output is None and config.export and not is_further_device():
        print(f"{job.title}: validation objective {objective:.4f}; the model is in {output}")
    return objective
