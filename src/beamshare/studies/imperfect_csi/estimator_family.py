"""The estimator family: trained on pairs, and judged by the users that it keeps."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from beamshare.arrays import Array
from beamshare.estimation import Estimator
from beamshare.learning.loading import load_model
from beamshare.learning.margin.tuning import Trial
from beamshare.studies.imperfect_csi.recipes import Recipe
from beamshare.studies.imperfect_csi.scores import validation_scores
from beamshare.studies.imperfect_csi.settings import EstimatorSettings
from beamshare.studies.imperfect_csi.trials import Trials, quickly
from beamshare.tracking import estimator_pyfunc
from beamshare.training.job import Family, Training, by_drop

if TYPE_CHECKING:
    from mlflow.models import ModelSignature

    from beamshare.learning.batches import Batches
    from beamshare.learning.estimator.network import EstimatorModule
    from beamshare.learning.module import Batch
    from beamshare.training.job import Job

_USED = {"demand_mbps", "miss_rate", "calibration_fraction"}


class EstimatorFamily(Family):
    """Its objective is the share of users that it keeps on the validation rows, with `greedy`."""

    loader = estimator_pyfunc.__name__
    description = "Restores estimated channels. Calibrate a margin on what it gives."

    def data(self, job: "Job") -> Path:
        return job.workspace.pairs("train")

    def conditions(self, job: "Job") -> dict[str, Any]:
        settings = job.workspace.settings
        return {
            "link": asdict(Trials(job.workspace).link),
            "real_link": settings.real_link.model_dump(mode="json", include=_USED),
            "validation": settings.validation.model_dump(),
        }

    @contextmanager
    def training(self, job: "Job") -> Iterator[Training]:
        settings, trials = job.workspace.settings, Trials(job.workspace)
        base, _ = trials.least_squares()
        rows, miss_rate = (trials.training, trials.validation), settings.real_link.miss_rate
        module, batches = lesson(job.new_network, settings.estimator, base, *rows, miss_rate)
        module.judge = partial(_scores, trials)
        yield module, batches

    def validate(self, job: "Job", onnx_file: Path) -> Array:
        return kept_by_drop(Trials(job.workspace), onnx_file)

    def signature(self, job: "Job", onnx_file: Path) -> "ModelSignature":
        return estimator_pyfunc.signature(load_model(onnx_file))


def lesson(
    new_network: Callable[..., Any],
    settings: EstimatorSettings,
    base: Estimator,
    training: Trial,
    validation: Trial,
    miss_rate: float,
) -> tuple["EstimatorModule", "Batches"]:
    """A module that is ready to learn what `base` leaves, and its batches."""
    from beamshare.learning.batches import Batches
    from beamshare.learning.estimator.network import EstimatorModule, estimator_batch

    examples = estimator_batch(training, base)
    (rows, inputs), entries = examples["features"].shape, examples["left"].shape[1]
    network = new_network(inputs=inputs, entries=entries)
    module = EstimatorModule(
        network, settings.learning_rate, settings.weight_decay, miss_rate, settings.margin_weight
    )
    module.prepare(base, examples, estimator_batch(validation, base))

    def load(span: slice, rng: object) -> "Batch":
        return {name: values[span] for name, values in examples.items()}

    return module, Batches(load, rows, 1, settings.batch_size, settings.seed)


def _scores(trials: Trials, estimator: Estimator) -> dict[str, float]:
    recipe = _calibrated(trials, estimator)
    scores = validation_scores(recipe.deliver(quickly(trials.validation)))
    return scores | {"margin_db": recipe.margin_db}


def kept_by_drop(trials: Trials, file: Path) -> Array:
    """The share of users that a stored estimator keeps in each validation drop."""
    delivery = _calibrated(trials, trials.load_estimator(file)).deliver(quickly(trials.validation))
    return by_drop(delivery.kept.mean(axis=1), trials.validation.pairs.drops)


def _calibrated(trials: Trials, estimator: Estimator) -> Recipe:
    miss_rate = trials.workspace.settings.real_link.miss_rate
    return Recipe(estimator).calibrated(quickly(trials.calibration), miss_rate)
