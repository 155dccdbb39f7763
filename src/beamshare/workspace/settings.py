"""The schema of params.yaml. A wrong setting is an InputError that names it."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from pydantic import AfterValidator, Field, ValidationError

from beamshare.channel.scenario import Scenario
from beamshare.errors import InputError, one_line
from beamshare.link.budget import Link
from beamshare.solvers.solution import SolverOptions
from beamshare.solvers.table import SOLVERS
from beamshare.workspace.channel_settings import ChannelFileSettings
from beamshare.workspace.schema import (
    Count,
    Demands,
    FeedLimits,
    Margins,
    Positive,
    Precoder,
    Precoders,
    Section,
    Seed,
    Share,
    TrainingSettings,
    Weight,
    keys_of,
    one_of,
)
from beamshare.workspace.studies import studies

MODELS = ("mlp", "tuned", "graph", "margin", "estimator")
"""The configs in conf/model/ that the pipeline trains without being asked."""


def _check_case_name(name: str) -> str:
    # DVC puts the name in paths and, between quotes, in shell commands.
    if not re.fullmatch(r"[\w<>&=()+-]+([ /][\w<>&=()+-]+)*", name) or len(name) > 64:
        raise ValueError(
            "a case's name is at most 64 letters, digits and _-+=&<>(), "
            "with single spaces or slashes between them"
        )
    return name


def _check_own_models(names: tuple[str, ...]) -> tuple[str, ...]:
    for name in names:
        if not re.fullmatch(r"[A-Za-z][\w-]*", name, re.ASCII):
            raise ValueError(f"{name!r} must be a letter and then letters, digits, _ or -")
        # A folder without the estimator's config may have a network of its own by that name.
        if name in {*SOLVERS, *MODELS} - {"estimator"} or name.endswith("_guarded"):
            raise ValueError(f"{name!r} is taken by beamshare's own methods; choose another name")
        if names.count(name) > 1:
            raise ValueError(f"{name!r} is listed twice")
    return names


class DataSettings(Section):
    seed: Seed
    train_samples: Annotated[int, Field(ge=2)]
    test_samples: Count


class LinkSettings(keys_of(Link, ["precoder", "noise_power_w"])):  # type: ignore[misc]
    """Only the keys whose form differs from the link's own are written here."""

    max_power_w: Positive | None
    bandwidth_mhz: Positive
    max_feed_power_w: FeedLimits = None
    modcods: str | None = None
    roll_off: Weight | None = None
    margin_db: Margins = 0.0


class Case(Section):
    precoder: Precoder
    demand_mbps: Demands


class LabelSettings(Section):
    method: Annotated[str, one_of(SOLVERS)]


class ValidationSettings(Section):
    fraction: Share
    max_samples: Count


class MlpSettings(TrainingSettings):
    hidden: tuple[Count, ...]
    activation: Literal["relu", "gelu", "silu", "tanh"]
    loss: Literal["mse", "l1", "huber"]


class GraphSettings(TrainingSettings):
    width: Count
    layers: Count
    precoders: Precoders
    max_demand_mbps: Positive


class SweepSettings(Section):
    seed: Seed
    trials: Count
    workers: Count
    launcher: Annotated[str, Field(pattern=r"^\w+$")]
    storage: str | None


class TimingSettings(Section):
    calls: Count
    batch_samples: Count


class TrainerSettings(Section):
    accelerator: Literal["auto", "cpu", "gpu", "cuda", "mps"]
    devices: Count
    strategy: Literal["auto", "ddp", "ddp_find_unused_parameters_true"]
    memory_share: Weight

    def on_one_device(self) -> "TrainerSettings":
        """For a command that trains several models: Lightning would rerun it for each device."""
        return self.model_copy(update={"devices": 1, "strategy": "auto"})


class EngineSettings(Section):
    name: Literal["inprocess", "dask"]
    scheduler: str | None
    workers: Count
    chunk_samples: Count
    wait_s: Positive = 30.0


class Settings(*(study.Sections for study in studies("settings"))):  # type: ignore[misc]
    """All of params.yaml: these sections, and each study's."""

    data: DataSettings
    scenario: Scenario
    channel_file: ChannelFileSettings
    link: LinkSettings
    cases: Annotated[
        dict[Annotated[str, AfterValidator(_check_case_name)], Case], Field(min_length=1)
    ]
    solver: SolverOptions
    label: LabelSettings
    validation: ValidationSettings
    mlp: MlpSettings
    graph: GraphSettings
    own_models: Annotated[tuple[str, ...], AfterValidator(_check_own_models)] = ()
    sweep: SweepSettings
    timing: TimingSettings
    trainer: TrainerSettings
    engine: EngineSettings


def load_settings(path: Path) -> Settings:
    """Read a params.yaml through OmegaConf, which unlike PyYAML reads `2e-3` as a number."""
    try:
        values: Any = OmegaConf.to_container(OmegaConf.load(path), resolve=True)
    except (OSError, UnicodeError, yaml.YAMLError, OmegaConfBaseException) as error:
        raise InputError(f"{path.name}: {one_line(error)}") from None
    return parse_settings(values)


def parse_settings(values: Mapping[str, Any]) -> Settings:
    """Check plain values against the schema."""
    cases = values.get("cases") if isinstance(values, Mapping) else None
    for name in cases if isinstance(cases, Mapping) else ():
        if not isinstance(name, str):
            raise InputError(
                f"setting cases.{name}: YAML does not read this name as text; quote it"
            )
    try:
        # In JSON mode, strict validation still turns lists into tuples and maps into dataclasses.
        return Settings.model_validate_json(json.dumps(values, default=str))
    except ValidationError as error:
        causes: dict[str, str] = {}
        for detail in error.errors():
            causes.setdefault(*_describe(detail))
        raise InputError("; ".join(f"setting {k}: {v}" for k, v in causes.items())) from None


def _describe(detail: Mapping[str, Any]) -> tuple[str, str]:
    """Return the dotted name of a wrong setting, and what is wrong with it."""
    name = ".".join(str(part) for part in detail["loc"] if part != "[key]")
    if detail["type"] in ("extra_forbidden", "unexpected_keyword_argument"):
        return name, "there is no such setting"
    if detail["type"] == "missing":
        return name, "is missing"
    if detail["type"] == "value_error":
        return name, str(detail["ctx"]["error"])
    return name, f"{detail['msg'].removeprefix('Input ')}, not {detail['input']!r}"
