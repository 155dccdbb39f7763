"""The graph family: maximise the sum rate, in new situations in every epoch."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from beamshare.arrays import Indices
from beamshare.files.datasets import open_dataset, rows_of
from beamshare.learning.augmentation import draw_situations
from beamshare.learning.card import Conditions, level_db
from beamshare.learning.loading import load_model
from beamshare.learning.objective import Validation
from beamshare.link.problem import Problem
from beamshare.tracking.pyfunc import signature
from beamshare.training.allocators import AllocatorFamily, in_memory_if_small, raw_link
from beamshare.training.job import Training

if TYPE_CHECKING:
    from mlflow.models import ModelSignature

    from beamshare.training.job import Job


class GraphFamily(AllocatorFamily):
    validated_with = ("precoders", "max_demand_mbps")

    def conditions(self, job: "Job") -> dict[str, Any]:
        link = raw_link(job, job.workspace.link("rzf"))
        del link["precoder"]
        return {"link": link, "training_rows": job.workspace.training_rows}

    def held_out(self, job: "Job") -> list[Validation]:
        span = slice(job.workspace.training_rows, None)
        with open_dataset(job.data, "channels") as file:
            # Not the training seed, so that all runs are judged on the same situations.
            parts = _situations(job, file["channels"], span, np.random.default_rng(0))
        return [Validation(*part) for part in parts]

    @contextmanager
    def training(self, job: "Job") -> Iterator[Training]:
        import torch

        from beamshare.learning.batches import Batches
        from beamshare.learning.graph import GraphModule, graph_batch

        settings, (_, beams, users) = job.workspace.settings.graph, job.workspace.shape
        with open_dataset(job.data, "channels") as file:
            channels = in_memory_if_small(job, {"channels": file["channels"]})["channels"]

            def load(span: slice, rng: np.random.Generator) -> dict[str, torch.Tensor]:
                parts = [
                    graph_batch(problem) for _, problem in _situations(job, channels, span, rng)
                ]
                return {name: torch.cat([part[name] for part in parts]) for name in parts[0]}

            module = GraphModule(job.new_network(), settings.learning_rate, settings.weight_decay)
            link = job.conditions["link"]
            module.conditions = Conditions(
                beams, users, "", (), level_db=level_db(channels), **link
            )
            module.validate_on([(part, graph_batch(part.problem)) for part in self.held_out(job)])
            rows = job.workspace.training_rows
            yield module, Batches(load, rows, beams * users, settings.batch_size, settings.seed)

    def signature(self, job: "Job", onnx_file: Path) -> "ModelSignature":
        """The precoder and the demand default to those of the first case."""
        name, case = next(iter(job.workspace.settings.cases.items()))
        demand_mbps: Any = case.demand_mbps
        if isinstance(demand_mbps, str):  # A user's file, which the label stage has read.
            demand_mbps, labels = (), job.workspace.labels(name)
            if labels.exists():
                with open_dataset(labels, "labels") as file:
                    demand_mbps = file.attrs["demand_mbps"]
        link = load_model(onnx_file).trained_with | {"precoder": case.precoder}
        return signature(link, demand_mbps)


def _situations(
    job: "Job", channels: Any, span: slice, rng: np.random.Generator
) -> list[tuple[Indices, Problem]]:
    settings = job.workspace.settings.graph
    links = [job.workspace.link(name) for name in settings.precoders]
    with rows_of(f"{job.data.name}, with graph.precoders", span.start):
        return draw_situations(channels[span], links, settings.max_demand_mbps, rng)
