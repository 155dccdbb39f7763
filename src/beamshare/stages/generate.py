"""The generate stage: training and test channels, drawn from the scenario or read from a file."""

import json
import math
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import asdict
from functools import partial

import numpy as np

from beamshare.channel.sampler import ChannelSampler
from beamshare.errors import InputError
from beamshare.files.channels import ChannelSource, noise_warning, open_channels
from beamshare.files.datasets import Chunk, rows_of, write_dataset
from beamshare.link.problem import check_channels
from beamshare.workspace.engine import Engine
from beamshare.workspace.folder import Workspace
from beamshare.workspace.progress import progress, tell


def generate(workspace: Workspace, engine: Engine) -> None:
    """Write both splits, divided by the noise amplitude."""
    sampler = workspace.sampler()
    if sampler is None:
        _import_channels(workspace, engine)
        return
    data = workspace.settings.data
    about = {"seed": data.seed, "scenario": json.dumps(asdict(workspace.settings.scenario))}
    for split, samples in (("train", data.train_samples), ("test", data.test_samples)):
        spans = engine.spans(samples, sampler.beams, sampler.users)
        task = partial(_draw, sampler, data.seed, split)
        with engine.map_spans(f"generate {split}", task, spans, lambda span: span) as chunks:
            write_dataset(workspace.channels(split), "channels", samples, chunks, about)


def open_channel_file(workspace: Workspace) -> AbstractContextManager[ChannelSource]:
    """Open the user's file that the `channel_file` settings name."""
    wanted = workspace.settings.channel_file
    path = workspace.input_file("channel_file.path", str(wanted.path))
    return open_channels(path, wanted.variable, wanted.axes)


def _draw(sampler: ChannelSampler, seed: int, split: str, span: slice) -> Chunk:
    drops = sampler.draw(seed, split, span.start, span.stop)
    return {"channels": drops.channels, "lat_deg": drops.lat_deg, "lon_deg": drops.lon_deg}


def _import_channels(workspace: Workspace, engine: Engine) -> None:
    wanted = workspace.settings.channel_file
    with open_channel_file(workspace) as source:
        tell(source.description, warnings=source.warnings)
        cut = source.samples - max(1, round(source.samples * wanted.test_fraction))
        if cut < 2:
            raise InputError(
                f"{wanted.path}: {source.samples} samples are too few to train, validate and test "
                f"with channel_file.test_fraction {wanted.test_fraction}"
            )

        def read(first: int, samples: int) -> Iterator[Chunk]:
            for span in engine.spans(samples, source.beams, source.users):
                with rows_of(str(wanted.path), first + span.start):
                    channels = source.read(first + span.start, first + span.stop)
                    check_channels(channels)
                yield {"channels": channels.astype(np.complex128) / math.sqrt(wanted.noise_power_w)}

        # Check the whole file first, so that a bad sample replaces neither split.
        with progress("check channels", source.samples) as advance:
            for chunk in read(0, source.samples):
                advance(len(chunk["channels"]))
        power_w = workspace.link("rzf", source.users).max_power_w
        if warning := noise_warning(source.read(0, min(cut, 1000)), power_w, wanted.noise_power_w):
            tell(warnings=[f"{warning} (the setting is channel_file.noise_power_w)"])
        about = {"source": str(wanted.path)}
        for split, first, samples in (("train", 0, cut), ("test", cut, source.samples - cut)):
            write_dataset(
                workspace.channels(split), "channels", samples, read(first, samples), about
            )
