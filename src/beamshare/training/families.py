"""What each family of network is trained on: its module, its batches and its validation rows."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import h5py
import numpy as np
import psutil
import torch
from hydra.utils import instantiate

from beamshare.files.datasets import open_dataset, rows_of
from beamshare.learning.augmentation import draw_situations
from beamshare.learning.batches import Batches
from beamshare.learning.card import Conditions
from beamshare.learning.graph import GraphModule, graph_batch
from beamshare.learning.mlp import MlpModule
from beamshare.learning.module import AllocatorModule, Batch
from beamshare.learning.scaler import MinMaxScaler
from beamshare.link.budget import Link
from beamshare.link.problem import Problem, make_problem
from beamshare.training.job import Job

Training = tuple[AllocatorModule, Batches]


@contextmanager
def mlp_training(job: Job) -> Iterator[Training]:
    """Imitate the labels of the job's case, under the conditions that they were made for."""
    workspace, settings = job.workspace, job.workspace.settings.mlp
    _, beams, users = workspace.shape
    with (
        open_dataset(job.data, "normalised") as file,
        open_dataset(workspace.channels("train"), "channels") as channels,
    ):
        about, rows = file.attrs, int(file.attrs["training_rows"])
        link = Link(about["precoder"], float(about["max_power_w"]), float(about["bandwidth_mhz"]))
        demand_mbps = tuple(about["demand_mbps"].tolist())
        module = MlpModule(
            instantiate(job.network, inputs=beams * users, outputs=users),
            Conditions(
                beams, users, link.precoder, demand_mbps, link.max_power_w, link.bandwidth_mhz
            ),
            (
                MinMaxScaler(about["input_min"], about["input_max"]),
                MinMaxScaler(about["target_min_w"], about["target_max_w"]),
            ),
            settings.loss,
            settings.learning_rate,
            settings.weight_decay,
        )
        arrays = _in_memory_if_small(job, {name: file[name] for name in ("inputs", "targets")})

        def load(span: slice, rng: object = None) -> Batch:
            return {name: torch.from_numpy(values[span]) for name, values in arrays.items()}

        held_out = make_problem(channels["channels"][rows:], about["demand_mbps"], link)
        module.validate_on([(held_out, load(slice(rows, None)))])
        yield module, Batches(load, rows, beams * users, settings.batch_size, settings.seed)


@contextmanager
def graph_training(job: Job) -> Iterator[Training]:
    """Maximise the sum rate on the training channels, with new situations in every epoch."""
    workspace, settings = job.workspace, job.workspace.settings.graph
    samples, beams, users = workspace.shape
    rows, links = workspace.training_rows, [workspace.link(name) for name in settings.precoders]
    with open_dataset(job.data, "channels") as file:
        channels = _in_memory_if_small(job, {"channels": file["channels"]})["channels"]

        def situations(span: slice, rng: np.random.Generator) -> list[Problem]:
            with rows_of(f"{job.data.name}, with graph.precoders", span.start):
                return draw_situations(channels[span], links, settings.max_demand_mbps, rng)

        def load(span: slice, rng: np.random.Generator) -> Batch:
            parts = [graph_batch(problem) for problem in situations(span, rng)]
            return {name: torch.cat([part[name] for part in parts]) for name in parts[0]}

        module = GraphModule(
            instantiate(job.network), settings.learning_rate, settings.weight_decay
        )
        # Not the training seed, so that all runs are judged on the same situations.
        held_out = situations(slice(rows, samples), np.random.default_rng(0))
        module.validate_on([(problem, graph_batch(problem)) for problem in held_out])
        yield module, Batches(load, rows, beams * users, settings.batch_size, settings.seed)


FAMILIES: Mapping[str, Callable[[Job], Any]] = {"mlp": mlp_training, "graph": graph_training}


def _in_memory_if_small(job: Job, arrays: Mapping[str, h5py.Dataset]) -> Mapping[str, Any]:
    allowed = job.workspace.settings.trainer.memory_share * psutil.virtual_memory().total
    if sum(values.nbytes for values in arrays.values()) > allowed:
        return arrays
    return {name: values[:] for name, values in arrays.items()}
