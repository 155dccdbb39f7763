"""`load_model`: from a stored model's file to the object that runs it."""

import os
from pathlib import Path
from typing import Any

from beamshare.errors import InputError
from beamshare.estimation import read_estimator
from beamshare.learning.card import Conditions, read_card
from beamshare.learning.estimator.runtime import load as load_estimator
from beamshare.learning.onnx_graph import Network
from beamshare.learning.runtime import GraphModel, MlpModel

MAX_FILE_BYTES = 2**30
ESTIMATOR_FILE = "estimator.npz"
"""What a folder holds in place of model.onnx, if the model is least squares."""


def load_model(path: str | os.PathLike[str], guard: bool = True) -> Any:
    """Load a `method` or a `margin_model` for `allocate`, or an estimator.

    Args:
        path: a model that the pipeline exported, or its folder, or a saved estimator.
        guard: whether an MLP's output goes through the guard. The graph network needs none.

    Raises:
        InputError: if the file is missing, damaged or not a beamshare model.
    """
    file = Path(path)
    if file.is_dir():
        file /= ESTIMATOR_FILE if (file / ESTIMATOR_FILE).exists() else "model.onnx"
    try:
        if file.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"a model may have at most {MAX_FILE_BYTES:,} bytes")
        content = file.read_bytes()
        if content.startswith(b"PK"):  # An .npz file is a zip archive.
            return read_estimator(content)
        network = Network(content)
        metadata = _metadata(network)
        (kind, conditions), name = read_card(metadata), metadata.get("beamshare.name")
        if kind == "graph":
            return GraphModel(network, conditions and Conditions.read(conditions), name)
        if kind == "mlp":
            return MlpModel(network, Conditions.read(conditions), guard, name)
        if kind == "estimator":
            return load_estimator(network, conditions)
        if kind == "margin":
            from beamshare.learning.margin.runtime import load

            return load(network, conditions)
        raise InputError(f"this beamshare cannot run a model of kind {kind!r}")
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _metadata(network: Network) -> dict[str, str]:
    try:
        return dict(network.session.get_modelmeta().custom_metadata_map)
    except ImportError:
        raise
    except Exception:  # ONNX Runtime's errors share no narrower base class.
        raise InputError("this is not an ONNX model, or it is cut off") from None
