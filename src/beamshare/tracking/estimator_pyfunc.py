"""The loader that `mlflow.pyfunc` calls for an estimator. The registry records this name."""

import os
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Channels
from beamshare.estimation import Estimator
from beamshare.learning.loading import load_model

if TYPE_CHECKING:
    from mlflow.models import ModelSignature

_SERVED = "_MLFLOW_IS_IN_SERVING_ENVIRONMENT"
"""MLflow sets this variable where it will write the answer as JSON."""


class RestoringModel:
    """Maps [samples, N, K] estimated channels to restored ones."""

    def __init__(self, path: str) -> None:
        self.model: Estimator = load_model(path)

    def predict(self, channels: Channels) -> NDArray[Any]:
        """JSON has no complex numbers, so a service answers in text, as it is asked."""
        restored = self.model(channels)
        return restored.astype(str) if os.environ.get(_SERVED) == "true" else restored


def signature(estimator: Estimator) -> "ModelSignature":
    """Channels in and out, with the estimator's beams and any number of users."""
    from mlflow.models import ModelSignature
    from mlflow.types import Schema, TensorSpec

    channels = Schema([TensorSpec(np.dtype(np.complex128), (-1, len(estimator.near), -1))])
    return ModelSignature(channels, channels)


def _load_pyfunc(path: str) -> RestoringModel:
    return RestoringModel(path)
