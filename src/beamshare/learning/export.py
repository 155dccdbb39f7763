"""A trained module's files: one self-contained ONNX model, and a checkpoint of its weights."""

import io
import logging
import warnings
from pathlib import Path

import numpy as np
import onnx
import pytorch_lightning
import torch

from beamshare.learning.card import write_card
from beamshare.learning.module import NetworkModule
from beamshare.learning.onnx_graph import Network


def export_onnx(module: NetworkModule, path: Path) -> None:
    """Write the module's `forward`, with its scalers inside and its conditions as metadata."""
    path.write_bytes(onnx_bytes(module))


def onnx_bytes(module: NetworkModule) -> bytes:
    """The ONNX file's content: traced if that is faithful, else by the exporter that reads code."""
    return traced(module) or _captured(module)


def traced(module: NetworkModule) -> bytes | None:
    """Export by tracing, which takes a fiftieth of the time of capturing the graph.

    A trace can freeze a size or a branch, so it counts only if it agrees with the module on
    inputs of other sizes.
    """
    examples, axes = module.cpu().eval().export_inputs()
    generator, others = torch.Generator().manual_seed(0), {}
    for name, values in examples.items():
        shape = [size + (axis in axes[name]) for axis, size in enumerate(values.shape)]
        others[name] = torch.rand(shape, generator=generator)
    file = io.BytesIO()
    try:
        with warnings.catch_warnings(action="ignore"), torch.no_grad():
            torch.onnx.export(
                module,
                tuple(examples.values()),
                file,  # type: ignore[arg-type]
                input_names=list(examples),
                output_names=[module.output_name],
                dynamic_axes=axes,
                dynamo=False,
            )
            content = _with_card(onnx.load_from_string(file.getvalue()), module)
            expected = module(*others.values()).numpy()
        (found,) = Network(content).session.run(None, {k: v.numpy() for k, v in others.items()})
    except Exception:  # Neither the tracer nor ONNX Runtime has a narrower base class.
        return None
    slack = 1e-3 * np.abs(expected).max()
    return (
        content
        if found.shape == expected.shape and np.allclose(found, expected, 0, slack)
        else None
    )


def _captured(module: NetworkModule) -> bytes:
    examples, axes = module.export_inputs()
    dims = {name: torch.export.Dim(name) for named in axes.values() for name in named.values()}
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        program = torch.onnx.export(
            module,
            tuple(examples.values()),
            input_names=list(examples),
            output_names=[module.output_name],
            dynamic_shapes={k: {axis: dims[n] for axis, n in v.items()} for k, v in axes.items()},
            verbose=False,
        )
    assert program is not None
    for node in program.model.graph:
        node.metadata_props.clear()  # Stack traces, with this machine's paths.
    return _with_card(program.model_proto, module)


def _with_card(model: onnx.ModelProto, module: NetworkModule) -> bytes:
    onnx.helper.set_model_props(model, write_card(module.kind, module.conditions))
    return bytes(model.SerializeToString())


def save_weights(module: NetworkModule, path: Path) -> None:
    """Write a Lightning checkpoint of tensors and text, which loads with `weights_only=True`."""
    checkpoint = {
        "state_dict": {name: values.cpu() for name, values in module.state_dict().items()},
        "pytorch-lightning_version": pytorch_lightning.__version__,
        **write_card(module.kind, module.conditions),
    }
    with path.open("wb") as file:
        torch.save(checkpoint, file)
