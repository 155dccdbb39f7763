"""One training as Hydra composed it: its data, its identity, and its family of networks."""

import hashlib
import json
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from hydra.utils import instantiate
from omegaconf import DictConfig, OmegaConf

from beamshare.arrays import Array, Indices
from beamshare.errors import InputError
from beamshare.files.datasets import file_hash
from beamshare.training.families import FAMILIES, family_of
from beamshare.training.sources import code_hashes
from beamshare.workspace.folder import Workspace
from beamshare.workspace.schema import TrainingSettings
from beamshare.workspace.settings import parse_settings

if TYPE_CHECKING:
    from mlflow.models import ModelSignature

    from beamshare.learning.batches import Batches
    from beamshare.learning.module import NetworkModule

Training = tuple["NetworkModule", "Batches"]
JOB_KEYS = ("model", "case", "output", "export", "reuse", "parent_run", "first_trial")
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
    "estimate",
)
"""The settings of earlier stages, which an override here would not change."""


@dataclass(frozen=True)
class Job:
    """A model to train.

    Attributes:
        name: `mlp`, `tuned`, `graph` or another name in conf/model/.
        family: a key of FAMILIES: how it is trained, and its section of params.yaml.
        network: the torch module, as Hydra's `_target_` and its arguments.
        case: None for a family whose one model serves every case.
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
        family, case = config.model.family, None
        if family not in FAMILIES:
            raise InputError(f"model.family must be one of {', '.join(FAMILIES)}, not {family!r}")
        if family_of(family).per_case:
            case = str(next(iter(config.cases)) if config.case is None else config.case)
        if config.model.get("tuned") and case is not None:
            for key, value in _best_settings(cls._workspace(root, config), case).items():
                OmegaConf.update(config, key, value, merge=False, force_add=True)
        workspace = cls._workspace(root, config)
        if case is not None:
            workspace.case(case)
        network: Any = OmegaConf.to_container(config.model.network, resolve=True)
        if not isinstance(network.get("_target_"), str):
            raise InputError("model.network needs a _target_: the module and the class")
        return cls(workspace, config.model.name, family, network, case)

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
    def kind(self) -> "Family":
        return family_of(self.family)

    @property
    def settings(self) -> TrainingSettings:
        settings: TrainingSettings = getattr(self.workspace.settings, self.family)
        return settings

    @property
    def data(self) -> Path:
        return self.kind.data(self)

    @property
    def hardware(self) -> dict[str, Any]:
        return self.workspace.settings.trainer.model_dump(exclude={"memory_share"})

    def on_one_device(self) -> "Job":
        """For a command that trains several models."""
        settings = self.workspace.settings
        settings = settings.model_copy(update={"trainer": settings.trainer.on_one_device()})
        return replace(self, workspace=replace(self.workspace, settings=settings))

    def new_network(self, **sizes: int) -> Any:
        """The torch module, with fresh weights."""
        return instantiate(self.network, **sizes)

    @cached_property
    def conditions(self) -> dict[str, Any]:
        """What the model is for."""
        return self.kind.conditions(self)

    @cached_property
    def params(self) -> dict[str, Any]:
        """Everything but the data and the code that decides the result."""
        params = {**self.conditions, self.family: self.settings.model_dump(mode="json")}
        params["network"] = self.network["_target_"]
        section = params[self.family]
        extra = {k: v for k, v in self.network.items() if k != "_target_" and section.get(k) != v}
        if extra:
            params["network_arguments"] = extra
        return params

    @cached_property
    def data_hash(self) -> str:
        if not self.data.exists():
            raise InputError(f"{self.data} does not exist; `dvc repro` makes it")
        return file_hash(self.data)

    @cached_property
    def identity(self) -> str:
        """A hash of the data, the settings and the code. Equal ones train equal weights."""
        code = code_hashes(self.workspace.root, self.network)
        return digest(self.data_hash, self.params, self.network, code)

    @property
    def labels(self) -> dict[str, str]:
        """The tags that say what it is. MLflow cannot search for one named `case`."""
        return {"method": self.name, "family": self.family, "case_name": self.case or "every case"}

    @property
    def tags(self) -> dict[str, str]:
        """For its MLflow run."""
        fingerprint = digest(self.name, self.identity)
        return {**self.labels, "data_hash": self.data_hash, "fingerprint": fingerprint}


class Family:
    """How one kind of network is trained, judged and registered.

    Only `training` may import torch, so that a process that reuses a training never loads it.

    Attributes:
        per_case: whether each case has its own model, or one model serves them all.
        loader: the module whose `_load_pyfunc` MLflow calls with the ONNX file.
        description: of its entry in the registry.
        validated_with: the settings of its own section that change what validation measures.
    """

    per_case = False
    loader = "beamshare.tracking.pyfunc"
    description = "Maps channels to powers in watts."
    validated_with: tuple[str, ...] = ()

    def data(self, job: Job) -> Path:
        """The dataset that it learns from."""
        return job.workspace.channels("train")

    def conditions(self, job: Job) -> dict[str, Any]:
        """All that decides the result, but for the data, the code and the family's settings."""
        raise NotImplementedError

    def training(self, job: Job) -> AbstractContextManager[Training]:
        """The module, ready to validate, and its batches."""
        raise NotImplementedError

    def validate(self, job: Job, onnx_file: Path) -> Array:
        """Any model's objective on each independent sample, or drop, of the validation rows.

        Raises:
            InputError: if the model cannot run on them.
        """
        raise NotImplementedError

    def objection(self, job: Job, scores: dict[str, float]) -> str | None:
        """Why a model with these validation scores must not get the alias, if it must not."""
        return None

    def signature(self, job: Job, onnx_file: Path) -> "ModelSignature":
        """Its inputs, outputs and parameters in the registry. This reads no dataset."""
        raise NotImplementedError


def by_drop(values: Array, drops: Indices | None) -> Array:
    """The mean of each drop, whose time slots are nearly equal. With None, a sample is a drop."""
    if drops is None:
        return values
    _, groups, counts = np.unique(drops, return_inverse=True, return_counts=True)
    return np.bincount(groups, values) / counts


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
