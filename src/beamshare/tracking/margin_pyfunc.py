"""The loader that `mlflow.pyfunc` calls for a margin model. The registry records this name."""

from beamshare.tracking.pyfunc import PowerModel


class MarginPowerModel(PowerModel):
    """Maps [samples, N, K] estimated channels to [samples, K] powers in watts."""

    keyword = "margin_model"


def _load_pyfunc(path: str) -> MarginPowerModel:
    return MarginPowerModel(path)
