"""A trained module's files: one self-contained ONNX model, and a checkpoint of its weights."""

import logging
import warnings
from pathlib import Path

import pytorch_lightning
import torch

from beamshare.learning.card import write_card
from beamshare.learning.module import AllocatorModule


def export_onnx(module: AllocatorModule, path: Path) -> None:
    """Write the module's `forward`, with its scalers inside and its conditions as metadata."""
    examples, axes = module.export_inputs()
    dims = {name: torch.export.Dim(name) for named in axes.values() for name in named.values()}
    logging.getLogger("torch.onnx").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        program = torch.onnx.export(
            module.cpu().eval(),
            tuple(examples.values()),
            input_names=list(examples),
            output_names=[module.output_name],
            dynamic_shapes={k: {axis: dims[n] for axis, n in v.items()} for k, v in axes.items()},
            verbose=False,
        )
    assert program is not None
    for node in program.model.graph:
        node.metadata_props.clear()  # Stack traces, with this machine's paths.
    program.model.metadata_props.update(write_card(module.kind, module.conditions))
    program.save(path, external_data=False)


def save_weights(module: AllocatorModule, path: Path) -> None:
    """Write a Lightning checkpoint of tensors and text, which loads with `weights_only=True`."""
    checkpoint = {
        "state_dict": {name: values.cpu() for name, values in module.state_dict().items()},
        "pytorch-lightning_version": pytorch_lightning.__version__,
        **write_card(module.kind, module.conditions),
    }
    with path.open("wb") as file:
        torch.save(checkpoint, file)
