"""The MLP family: imitate a case's labels, under the conditions that they were made for."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from beamshare.files.datasets import file_hash, open_dataset
from beamshare.learning.card import Conditions, as_tuples, level_db
from beamshare.learning.loading import load_model
from beamshare.learning.objective import Validation
from beamshare.learning.scaler import MinMaxScaler
from beamshare.link.budget import Link
from beamshare.link.problem import make_problem
from beamshare.tracking.pyfunc import signature
from beamshare.training.allocators import AllocatorFamily, in_memory_if_small, raw_link
from beamshare.training.job import Training

if TYPE_CHECKING:
    from mlflow.models import ModelSignature

    from beamshare.training.job import Job


class MlpFamily(AllocatorFamily):
    per_case = True

    def data(self, job: "Job") -> Path:
        return job.workspace.normalised(str(job.case))

    def conditions(self, job: "Job") -> dict[str, Any]:
        about, link = self._labels(job)
        demands, fields = about["demand_mbps"].tolist(), raw_link(job, link)
        return {
            "precoder": fields.pop("precoder"),
            "demand_mbps": demands[0] if len(set(demands)) == 1 else demands,
            "link": fields,
            "label": {"method": about["method"]},
            "training_rows": int(about["training_rows"]),
            "channels_hash": file_hash(job.workspace.channels("train")),
        }

    def held_out(self, job: "Job") -> list[Validation]:
        about, link = self._labels(job)
        with open_dataset(job.workspace.channels("train"), "channels") as file:
            channels = file["channels"][about["training_rows"] :]
        problem = make_problem(channels, about["demand_mbps"], link)
        return [Validation(np.arange(len(channels)), problem)]

    @contextmanager
    def training(self, job: "Job") -> Iterator[Training]:
        import torch

        from beamshare.learning.batches import Batches
        from beamshare.learning.mlp import MlpModule

        settings, (_, beams, users) = job.workspace.settings.mlp, job.workspace.shape
        (about, link), (held_out,) = self._labels(job), self.held_out(job)
        module = MlpModule(
            job.new_network(inputs=beams * users, outputs=users),
            Conditions(
                beams,
                users,
                demand_mbps=tuple(about["demand_mbps"].tolist()),
                level_db=level_db(held_out.problem.channels),
                **raw_link(job, link),
            ),
            (
                MinMaxScaler(about["input_min"], about["input_max"]),
                MinMaxScaler(about["target_min_w"], about["target_max_w"]),
            ),
            settings.loss,
            settings.learning_rate,
            settings.weight_decay,
        )
        with open_dataset(job.data, "normalised") as file:
            arrays = in_memory_if_small(job, {name: file[name] for name in ("inputs", "targets")})

            def load(span: slice, rng: object = None) -> dict[str, torch.Tensor]:
                return {name: torch.from_numpy(values[span]) for name, values in arrays.items()}

            rows = int(about["training_rows"])
            module.validate_on([(held_out, load(slice(rows, None)))])
            yield module, Batches(load, rows, beams * users, settings.batch_size, settings.seed)

    def signature(self, job: "Job", onnx_file: Path) -> "ModelSignature":
        card = load_model(onnx_file).conditions
        return signature(card.link_keywords, card.demand_mbps, card.beams, card.users)

    def _labels(self, job: "Job") -> tuple[dict[str, Any], Link]:
        """What the dataset says of its labels, and the link that they were made on."""
        with open_dataset(job.data, "normalised") as file:
            about = dict(file.attrs)
        link = {name: about[name] for name in ("precoder", "max_power_w", "bandwidth_mhz")}
        link |= json.loads(about.get("link", "{}"))
        return about, Link(**{name: as_tuples(value) for name, value in link.items()})
