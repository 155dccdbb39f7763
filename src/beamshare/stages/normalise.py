"""The normalise stage: an MLP's inputs and targets, min-max scaled by the training rows alone."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from beamshare.arrays import Array
from beamshare.files.datasets import Chunk, open_dataset, write_dataset
from beamshare.learning.scaler import MinMaxScaler, stack_magnitudes
from beamshare.progress import progress
from beamshare.workspace.engine import Engine
from beamshare.workspace.folder import Workspace
from beamshare.workspace.script import case_argument


def main(root: Path, arguments: list[str]) -> None:
    case = case_argument(__doc__, arguments)
    normalise(Workspace.open(root), case)


def normalise(workspace: Workspace, case: str) -> None:
    """Write the scaled rows, with the scalers and the labels' conditions as attributes."""
    workspace.case(case)
    samples, beams, users = workspace.shape
    training_rows = workspace.training_rows
    engine = Engine(workspace.settings.engine.chunk_samples)
    with (
        open_dataset(workspace.channels("train"), "channels") as channels,
        open_dataset(workspace.labels(case), "labels") as labels,
        progress(f"normalise {case}", training_rows + samples) as advance,
    ):

        def read(rows: int) -> Iterator[tuple[Array, Array]]:
            for span in engine.spans(rows, beams, users):
                yield stack_magnitudes(channels["channels"][span]), labels["power_w"][span]
                advance(span.stop - span.start)

        inputs, targets = MinMaxScaler.empty(beams * users), MinMaxScaler.empty(users)
        for magnitudes, power_w in read(training_rows):
            inputs, targets = inputs.widened(magnitudes), targets.widened(power_w)

        def scaled() -> Iterator[Chunk]:
            for magnitudes, power_w in read(samples):
                yield {
                    "inputs": inputs.scale(magnitudes).astype(np.float32),
                    "targets": targets.scale(power_w).astype(np.float32),
                }

        about = {
            **{k: v for k, v in labels.attrs.items() if k not in ("kind", "format_version")},
            "training_rows": training_rows,
            "input_min": inputs.low,
            "input_max": inputs.high,
            "target_min_w": targets.low,
            "target_max_w": targets.high,
        }
        write_dataset(workspace.normalised(case), "normalised", samples, scaled(), about)
