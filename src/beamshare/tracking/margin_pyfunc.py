"""The loader that `mlflow.pyfunc` calls for a margin model. The registry records this name."""

from typing import Any

from beamshare.allocation import allocate
from beamshare.arrays import Array, Channels
from beamshare.tracking.pyfunc import PowerModel, link_keywords


class MarginPowerModel(PowerModel):
    """Maps [samples, N, K] estimated channels to [samples, K] powers in watts."""

    def predict(self, channels: Channels, params: dict[str, Any]) -> Array:
        return allocate(channels, margin_model=self.model, **link_keywords(params)).power_w


def _load_pyfunc(path: str) -> MarginPowerModel:
    return MarginPowerModel(path)
