"""What the families of networks that allocate power share: their data, validation and signature."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np
import psutil

from beamshare.arrays import Array
from beamshare.errors import ConditionsWarning
from beamshare.files.datasets import channel_drops, channel_origin
from beamshare.learning.loading import load_model
from beamshare.learning.objective import Validation
from beamshare.link.budget import Link
from beamshare.training.job import Family, by_drop

if TYPE_CHECKING:
    from beamshare.training.job import Job


class AllocatorFamily(Family):
    """A family whose models are methods for `allocate`."""

    def held_out(self, job: "Job") -> list[Validation]:
        """The validation rows, in a part for each link."""
        raise NotImplementedError

    def validate(self, job: "Job", onnx_file: Path) -> Array:
        model, parts = load_model(onnx_file, guard=False), self.held_out(job)
        with warnings.catch_warnings(action="ignore", category=ConditionsWarning):
            objectives = np.concatenate([part.objectives(model) for part in parts])
        rows = np.concatenate([part.rows for part in parts])
        drops = channel_drops(job.workspace.channels("train"))
        return by_drop(objectives, None if drops is None else drops[-len(rows) :][rows])


def raw_link(job: "Job", link: Link) -> dict[str, Any]:
    """The link's fields for the channels as the user has them: with their file's noise."""
    origin = channel_origin(job.workspace.channels("train"))
    if origin is None:
        return asdict(link)
    noise_w = origin.noise_power_w or job.workspace.settings.channel_file.noise_w
    return asdict(link) | {"noise_power_w": noise_w}


def in_memory_if_small(job: "Job", arrays: Mapping[str, h5py.Dataset]) -> Mapping[str, Any]:
    """The arrays, read whole unless they exceed `trainer.memory_share`."""
    allowed = job.workspace.settings.trainer.memory_share * psutil.virtual_memory().total
    if sum(values.nbytes for values in arrays.values()) > allowed:
        return arrays
    return {name: values[:] for name, values in arrays.items()}
