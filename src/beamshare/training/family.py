"""What the pipeline needs to know of a family of networks."""

from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from beamshare.arrays import Array, Indices

if TYPE_CHECKING:
    from mlflow.models import ModelSignature

    from beamshare.learning.batches import Batches
    from beamshare.learning.module import NetworkModule
    from beamshare.training.job import Job

Training = tuple["NetworkModule", "Batches"]


class Family:
    """How one kind of network is trained, judged and registered.

    Only `training` may import torch, so that a process that reuses a training never loads it.

    Attributes:
        per_case: whether each case has its own model, or one model serves them all.
        loader: the module whose `_load_pyfunc` MLflow calls with the ONNX file.
        description: of its entry in the registry.
    """

    per_case = False
    loader = "beamshare.tracking.pyfunc"
    description = "Maps channels to powers in watts."

    def data(self, job: "Job") -> Path:
        """The dataset that it learns from."""
        return job.workspace.channels("train")

    def conditions(self, job: "Job") -> dict[str, Any]:
        """All that decides the result, but for the data, the code and the family's settings."""
        raise NotImplementedError

    def training(self, job: "Job") -> AbstractContextManager[Training]:
        """The module, ready to validate, and its batches."""
        raise NotImplementedError

    def validate(self, job: "Job", onnx_file: Path) -> Array:
        """Any model's objective on each independent sample, or drop, of the validation rows.

        Raises:
            InputError: if the model cannot run on them.
        """
        raise NotImplementedError

    def objection(self, job: "Job", scores: dict[str, float]) -> str | None:
        """Why a model with these validation scores must not get the alias, if it must not."""
        return None

    def signature(self, job: "Job", onnx_file: Path) -> "ModelSignature":
        """Its inputs, outputs and parameters in the registry. This reads no dataset."""
        raise NotImplementedError


def by_drop(values: Array, drops: Indices | None) -> Array:
    """The mean of each drop, whose time slots are nearly equal. With None, a sample is a drop."""
    if drops is None:
        return values
    _, groups, counts = np.unique(drops, return_inverse=True, return_counts=True)
    return np.bincount(groups, values) / counts
