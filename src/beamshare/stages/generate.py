"""The generate stage: training and test channels, drawn from the scenario or read from a file."""

import json
import math
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import numpy as np

from beamshare.arrays import Channels, Mask
from beamshare.channel.sampler import ChannelSampler
from beamshare.errors import InputError
from beamshare.files.channels import ChannelSource, open_channels
from beamshare.files.channels.repeats import repeated_share
from beamshare.files.datasets import Chunk, Origin, cut_between_drops, write_dataset
from beamshare.link.budget import default_power_w
from beamshare.link.diagnosis import blocked_users, blocked_warning, noise_warning
from beamshare.link.problem import check_channels
from beamshare.progress import progress
from beamshare.workspace.engine import Engine, open_engine
from beamshare.workspace.folder import Workspace
from beamshare.workspace.notes import tell

_PROBED_SAMPLES = 500
_REPEATED = (
    "{:.1f} % of the test samples nearly repeat a training sample, as time slots of one drop do, "
    "so the test flatters the networks; give several drops, one a file"
)


def main(root: Path, arguments: list[str]) -> None:
    workspace = Workspace.open(root)
    with open_engine(workspace.settings.engine) as engine:
        generate(workspace, engine)


def generate(workspace: Workspace, engine: Engine) -> None:
    """Write both splits, divided by the noise amplitude."""
    sampler = workspace.sampler()
    if sampler is None:
        with open_channel_file(workspace) as source:
            _import_channels(workspace, engine, source)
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
    return open_channels(path, **wanted.reading(partial(workspace.input_file, "channel_file.imag")))


def _draw(sampler: ChannelSampler, seed: int, split: str, span: slice) -> Chunk:
    drops = sampler.draw(seed, split, span.start, span.stop)
    return {"channels": drops.channels, "lat_deg": drops.lat_deg, "lon_deg": drops.lon_deg}


def _import_channels(workspace: Workspace, engine: Engine, source: ChannelSource) -> None:
    wanted = workspace.settings.channel_file
    tell(source.description)
    cut = source.samples - max(1, round(source.samples * wanted.test_fraction))
    cut = cut_between_drops(source.drops, cut)
    if cut < 2:
        raise InputError(
            f"{wanted.path}: {source.samples} samples are too few to train, validate and test "
            f"with channel_file.test_fraction {wanted.test_fraction}"
        )

    def read(first: int, stop: int) -> Iterator[tuple[slice, Channels]]:
        for span in engine.spans(stop - first, source.beams, source.users):
            rows = slice(first + span.start, first + span.stop)
            with source.blamed(rows.start):
                yield rows, check_channels(source.read(rows.start, rows.stop))

    def chunks(first: int, stop: int) -> Iterator[Chunk]:
        for rows, channels in read(first, stop):
            drops = {} if source.drops is None else {"drop": source.drops[rows]}
            yield {"channels": channels.astype(np.complex128) / math.sqrt(wanted.noise_w), **drops}

    # Check the whole file first, so that a bad sample replaces neither split.
    blocked, probes = np.empty((source.samples, source.users), bool), []
    stride = math.ceil((source.samples - cut) / _PROBED_SAMPLES)
    with progress("check channels", source.samples) as advance:
        for rows, channels in read(0, source.samples):
            blocked[rows] = blocked_users(channels)
            numbers = np.arange(rows.start, rows.stop) - cut
            probes.append(channels[(numbers >= 0) & (numbers % stride == 0)])
            advance(len(channels))
    repeated = repeated_share(np.concatenate(probes), (channels for _, channels in read(0, cut)))
    origin = Origin(str(wanted.path), wanted.noise_w, _doubts(workspace, source, blocked))
    tell(warnings=origin.warnings)
    if repeated:
        tell(warnings=[_REPEATED.format(100 * repeated)])
    for split, first, stop, about in (
        ("train", 0, cut, origin),
        ("test", cut, source.samples, replace(origin, repeated_share=repeated)),
    ):
        path = workspace.channels(split)
        write_dataset(path, "channels", stop - first, chunks(first, stop), about.attributes())


def _doubts(workspace: Workspace, source: ChannelSource, blocked: Mask) -> tuple[str, ...]:
    """Return the warnings, with paths from the folder, so that they are the same in a clone."""
    doubts = list(source.warnings)
    if blocked.any():
        doubts.append(f"{source.name}: {blocked_warning(blocked)}")
    power_w, noise_w = default_power_w(source.users), workspace.settings.channel_file.noise_w
    if doubt := noise_warning(source.read(0, _PROBED_SAMPLES), power_w, noise_w):
        doubts.append(f"{source.name}: {doubt} (channel_file.noise_power_w or noise_power_dbw)")
    return tuple(doubt.replace(str(workspace.root / "inputs"), "inputs") for doubt in doubts)
