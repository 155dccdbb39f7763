"""The loader that `mlflow.pyfunc` calls. Registered models record this module's name: keep it."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from beamshare.allocation import allocate
from beamshare.arrays import Array, Channels
from beamshare.errors import InputError
from beamshare.learning.card import as_tuples
from beamshare.learning.loading import load_model
from beamshare.link.budget import Link, overridden

if TYPE_CHECKING:
    from mlflow.models import ModelSignature
    from mlflow.types import ParamSpec

# A parameter has one type and is never None. These are lists: of none, one for all, or one each.
_LISTS = ("demand_mbps", "max_feed_power_w", "margin_db")
_USUAL_ROLL_OFF = -1.0  # For None, so that it follows the MODCODs that a call gives.
OUTPUTS = ("power_w", "allocation")


class PowerModel:
    """Maps [samples, N, K] channels to [samples, K] powers in watts, with the guard on.

    With the parameter `output="allocation"` it gives all that `allocate` does, by name. The joint
    precoder's powers hold only with those weights and MODCODs.
    """

    keyword = "method"

    def __init__(self, path: str) -> None:
        self.model: Any = load_model(path)

    def predict(self, channels: Channels, params: dict[str, Any]) -> Array | dict[str, Any]:
        """MLflow fills in `params` from the defaults in the model's signature."""
        params = dict(params)
        output = params.pop("output", OUTPUTS[0])
        if output not in OUTPUTS:
            raise InputError(f"output must be {' or '.join(OUTPUTS)}, not {output!r}")
        trained_w, _ = getattr(self.model, "trained_budget", (None, 0))
        if trained_w and params.get("max_power_w") == trained_w:
            params["max_power_w"] = trained_w  # By this very object, `allocate` knows a default.
        result = allocate(channels, **{self.keyword: self.model}, **link_keywords(params))
        if output == "power_w":
            return result.power_w
        # In two parts, because JSON has no complex numbers.
        weights = {"weights_real": result.weights.real, "weights_imag": result.weights.imag}
        modcod = {} if result.modcod is None else {"modcod": result.modcod}
        return vars(result) | weights | modcod

    def get_raw_model(self) -> Any:
        """What `beamshare.load_model` gives, for MLflow's method of this name."""
        return self.model


def signature(
    link: Mapping[str, Any], demand_mbps: ArrayLike, beams: int = -1, users: int = -1
) -> "ModelSignature":
    """Channels in, powers out, and parameters that default to these keywords of `allocate`."""
    from mlflow.models import ModelSignature
    from mlflow.types import ParamSchema, Schema, TensorSpec

    keywords = overridden({"demand_mbps": demand_mbps, **asdict(Link()), **link}, {})
    return ModelSignature(
        Schema([TensorSpec(np.dtype(np.complex128), (-1, beams, users))]),
        Schema([TensorSpec(np.dtype(np.float64), (-1, users))]),
        ParamSchema(link_params(keywords | {"output": OUTPUTS[0]})),
    )


def link_params(keywords: Mapping[str, Any]) -> list["ParamSpec"]:
    """Keywords of `allocate` as the parameters of a signature."""
    from mlflow.types import ParamSpec

    params = []
    for name, value in keywords.items():
        if name in _LISTS:
            values = [] if value is None else np.atleast_1d(value).astype(float).tolist()
            values = values[:1] if len(set(values)) == 1 else values
            params.append(ParamSpec(name, "double", values, (-1,)))
        elif name == "modcods" and not isinstance(value, str):
            params.append(ParamSpec(name, "string", json.dumps(value) if value else ""))
        elif name == "roll_off" and value is None:
            params.append(ParamSpec(name, "double", _USUAL_ROLL_OFF))
        else:
            params.append(ParamSpec(name, "string" if isinstance(value, str) else "double", value))
    return params


def link_keywords(params: Mapping[str, Any]) -> dict[str, Any]:
    """The way back: a call's parameters as keywords of `allocate`."""
    keywords = dict(params)
    for name in keywords.keys() & _LISTS:
        values = tuple(params[name])
        keywords[name] = values[0] if len(values) == 1 else values or None
    if keywords.get("roll_off") == _USUAL_ROLL_OFF:
        del keywords["roll_off"]
    if (modes := keywords.pop("modcods", "")).startswith("["):
        try:
            keywords["modcods"] = as_tuples(json.loads(modes))
        except ValueError as error:
            raise InputError(f"modcods must be a name, or rows as JSON: {error}") from None
    elif modes:
        keywords["modcods"] = modes
    return keywords


def _load_pyfunc(path: str) -> PowerModel:
    return PowerModel(path)
