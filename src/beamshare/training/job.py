"""One training as Hydra composed it: which model, on which data, and what identifies it."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from beamshare.errors import InputError
from beamshare.files.datasets import file_hash, open_dataset
from beamshare.workspace.folder import Workspace
from beamshare.workspace.schema import TrainingSettings
from beamshare.workspace.settings import parse_settings

JOB_KEYS = ("model", "case", "output", "export", "parent_run", "first_trial")
"""The keys that conf/ adds to those of params.yaml."""
DATA_SECTIONS = (
    "data",
    "scenario",
    "channel_file",
    "link",
    "cases",
    "solver",
    "label",
    "validation",
)
"""The settings of earlier stages, which an override here would not change."""


@dataclass(frozen=True)
class Job:
    """A model to train.

    Attributes:
        name: `mlp`, `tuned`, `graph` or another name in conf/model/.
        family: `mlp` or `graph`: how it is trained, and its section of params.yaml.
        network: the torch module, as Hydra's `_target_` and its arguments.
        case: None for the graph family, which serves every case.
    """

    workspace: Workspace
    name: str
    family: str
    network: dict[str, Any]
    case: str | None

    @classmethod
    def from_config(cls, root: Path, config: DictConfig) -> "Job":
        """Check a composed config, after applying the sweep's best settings if the model asks."""
        config = config.copy()
        if config.model.family not in ("mlp", "graph"):
            raise InputError(f"model.family must be mlp or graph, not {config.model.family!r}")
        case = None
        if config.model.family == "mlp":
            case = str(next(iter(config.cases)) if config.case is None else config.case)
        if config.model.get("tuned") and case is not None:
            for key, value in _best_settings(cls._workspace(root, config), case).items():
                OmegaConf.update(config, key, value, merge=False)
        workspace = cls._workspace(root, config)
        if case is not None:
            workspace.case(case)
        network: Any = OmegaConf.to_container(config.model.network, resolve=True)
        return cls(workspace, config.model.name, config.model.family, network, case)

    @staticmethod
    def _workspace(root: Path, config: DictConfig) -> Workspace:
        keys = [str(key) for key in config if key not in (*JOB_KEYS, "hydra")]
        values: Any = OmegaConf.to_container(OmegaConf.masked_copy(config, keys), resolve=True)
        settings, stored = parse_settings(values), Workspace.open(root).settings
        for section in DATA_SECTIONS:
            if getattr(settings, section) != getattr(stored, section):
                raise InputError(
                    f"the `{section}` settings belong to the data, which training does not make; "
                    "change them in params.yaml and run `dvc repro`, or use `dvc exp run -S`"
                )
        return Workspace(root, settings)

    @property
    def title(self) -> str:
        return self.name if self.case is None else f"{self.name} {self.case}"

    @property
    def settings(self) -> TrainingSettings:
        settings: TrainingSettings = getattr(self.workspace.settings, self.family)
        return settings

    @property
    def data(self) -> Path:
        workspace = self.workspace
        return workspace.channels("train") if self.case is None else workspace.normalised(self.case)

    @cached_property
    def _about_labels(self) -> dict[str, Any]:
        with open_dataset(self.data, "normalised") as file:
            return dict(file.attrs)

    @cached_property
    def conditions(self) -> dict[str, Any]:
        """What the model is for. Models with the same ones have comparable validation scores."""
        settings = self.workspace.settings
        if self.case is None:
            return {
                "link": settings.link.model_dump(),
                "training_rows": self.workspace.training_rows,
                "graph": settings.graph.model_dump(include={"precoders", "max_demand_mbps"}),
            }
        about = self._about_labels
        demands = about["demand_mbps"].tolist()
        return {
            "precoder": about["precoder"],
            "demand_mbps": demands[0] if len(set(demands)) == 1 else demands,
            "link": {name: float(about[name]) for name in ("max_power_w", "bandwidth_mhz")},
            "training_rows": int(about["training_rows"]),
        }

    @cached_property
    def params(self) -> dict[str, Any]:
        """Everything but the data and the code that decides the result."""
        params = {**self.conditions, self.family: self.settings.model_dump(mode="json")}
        params["network"] = self.network["_target_"]
        section = params[self.family]
        extra = {k: v for k, v in self.network.items() if k != "_target_" and k not in section}
        if extra:
            params["network_arguments"] = extra
        if self.case is not None:
            params["label"] = {"method": self._about_labels["method"]}
        return params

    @cached_property
    def tags(self) -> dict[str, str]:
        """For MLflow. The fingerprint changes with the data, the settings or the training code."""
        _ = self.workspace.shape, self.conditions  # A missing file is reported here, by name.
        data_hash = file_hash(self.data)
        channels_hash = file_hash(self.workspace.channels("train")) if self.case else data_hash
        package = Path(__file__).parents[1]
        sources = [*sorted(package.glob("learning/*.py")), package / "training" / "families.py"]
        code = [file_hash(source) for source in sources]
        return {
            "method": self.name,
            "case_name": self.case or "every case",  # MLflow cannot search for `case`.
            "data_hash": data_hash,
            "validation_hash": digest(channels_hash, self.conditions),
            "fingerprint": digest(self.name, data_hash, self.params, self.network, code),
        }


def digest(*values: Any) -> str:
    """A short hash of values that JSON can hold."""
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()[:16]


def replaceable(folder: Path, marker: str) -> Path:
    """Return an `output` folder, unless replacing it would lose files that are not ours."""
    if (
        folder.exists()
        and not (folder / marker).exists()
        and (folder.is_file() or any(folder.iterdir()))
    ):
        raise InputError(f"output: {folder} holds other files, and would be replaced whole")
    return folder


def _best_settings(workspace: Workspace, case: str) -> dict[str, Any]:
    workspace.case(case)
    path = workspace.sweep(case) / "best.json"
    if not path.exists():
        raise InputError(f"{path} does not exist; `dvc repro sweep` makes it")
    return dict(json.loads(path.read_text(encoding="utf-8"))["settings"])
