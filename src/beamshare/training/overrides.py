"""The overrides of a multirun that take several values."""

from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import QuotedString, Transformer
from omegaconf import DictConfig, OmegaConf

from beamshare.training.job import Job


def swept_overrides(config: DictConfig) -> dict[str, Any]:
    """Hydra's parsed overrides, by key. The command line wins over conf/search/."""
    lines = [f"{key}={value}" for key, value in (config.hydra.sweeper.params or {}).items()]
    parsed = OverridesParser.create().parse_overrides([*lines, *config.hydra.overrides.task])
    last = {override.key_or_group: override for override in parsed}
    return {key: override for key, override in last.items() if override.is_sweep_override()}


def search_space(config: DictConfig) -> dict[str, str]:
    """The swept overrides as they were written."""
    return {key: override.get_value_string() for key, override in swept_overrides(config).items()}


def parse_value(raw: Any) -> Any:
    """The setting that a sweeper's value stands for: Optuna holds a list as text."""
    value = OverridesParser.create().parse_override(f"key={raw}").value()
    return value.text if isinstance(value, QuotedString) else value


def listed_values(override: Any) -> list[tuple[Any, Any]]:
    """The values of a choice or a range, each as the sweeper holds it and as a setting."""
    return [(raw, parse_value(raw)) for raw in override.sweep_iterator(Transformer.encode)]


def check_swept_values(root: Path, config: DictConfig) -> None:
    """Try each listed value, and both ends of each interval, before any job starts."""
    for key, override in swept_overrides(config).items():
        if key in config.hydra.runtime.choices:  # A group of conf/, such as model=mlp,tuned.
            continue
        if override.is_interval_sweep():
            values = [override.value().start, override.value().end]
        else:
            values = [value for _, value in listed_values(override)]
        for value in values:
            trial = config.copy()
            OmegaConf.update(trial, key, value, merge=False, force_add=True)
            Job.from_config(root, trial)
