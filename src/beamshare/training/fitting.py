"""The part of a training that needs torch: fit a job's network, and write its files."""

import json
import math
from pathlib import Path

import torch
from pytorch_lightning.utilities.exceptions import MisconfigurationException

from beamshare.errors import InputError, one_line
from beamshare.files.atomic import atomic_folder
from beamshare.learning.card import FORMAT_VERSION
from beamshare.learning.export import onnx_bytes, save_weights, traced
from beamshare.learning.fit import EpochLog, fit
from beamshare.training.job import Job


def fit_job(job: Job, checkpoint: Path, log_epoch: EpochLog, folder: Path, export: bool) -> None:
    """Write model.ckpt, training.json and model.onnx, going on from the checkpoint if it exists.

    Without `export`, the ONNX file is written only where that costs next to nothing.
    """
    torch.manual_seed(job.settings.seed)
    with job.kind.training(job) as (module, batches):
        try:
            epochs = fit(
                module, batches, job.settings.epochs, checkpoint, log_epoch, **job.hardware
            )
        except MisconfigurationException as error:
            raise InputError(f"setting trainer: {one_line(error)}") from None
        if not module.trainer.is_global_zero:
            return
        if not all(map(math.isfinite, epochs[-1].values())):
            checkpoint.unlink()
            raise InputError(f"{job.title} diverged; lower {job.family}.learning_rate")
        scores = module.eval().finish()
    summary = {
        "format_version": FORMAT_VERSION,
        **scores,
        "settings": job.params,
        "data_hash": job.tags["data_hash"],
        "epochs": epochs,
    }
    with atomic_folder(folder) as draft:
        (draft / "training.json").write_text(json.dumps(summary, indent=2) + "\n", encoding="utf-8")
        save_weights(module, draft / "model.ckpt")
        if content := onnx_bytes(module) if export else traced(module):
            (draft / "model.onnx").write_bytes(content)
