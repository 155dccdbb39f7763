"""The loader that `mlflow.pyfunc` calls. Registered models record this module's name: keep it."""

from typing import Any

from beamshare.allocation import allocate
from beamshare.arrays import Array, Channels
from beamshare.learning.runtime import load_model


class PowerModel:
    """Maps [samples, N, K] channels to [samples, K] powers in watts, with the guard on."""

    def __init__(self, path: str) -> None:
        self.model = load_model(path)

    def predict(self, channels: Channels, params: dict[str, Any]) -> Array:
        """MLflow fills in `params` from the defaults in the model's signature."""
        link = dict(params)
        demands = link.pop("demand_mbps")
        demand_mbps = demands[0] if len(demands) == 1 else demands
        return allocate(channels, demand_mbps, self.model, **link).power_w


def _load_pyfunc(path: str) -> PowerModel:
    return PowerModel(path)
