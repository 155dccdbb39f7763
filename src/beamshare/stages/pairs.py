"""The pairs stage: estimated and actual channels, simulated or read from a user's files."""

import json
import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from beamshare.arrays import Channels, Indices
from beamshare.channel.estimate import draw_pairs
from beamshare.errors import InputError
from beamshare.files.datasets import (
    Chunk,
    channel_drops,
    channel_origin,
    cut_between_drops,
    open_dataset,
    write_dataset,
)
from beamshare.learning.margin.pairs import spread_rows
from beamshare.link.diagnosis import blocked_users, blocked_warning, noise_warning
from beamshare.workspace.engine import Engine
from beamshare.workspace.folder import Workspace
from beamshare.workspace.progress import tell

if TYPE_CHECKING:
    from beamshare.files.pairs import Pairs

Read = Callable[[int, int], tuple[Channels, Channels]]
"""Gives the estimates and the actual channels of a range of samples."""


def main(root: Path, arguments: list[str]) -> None:
    pairs(Workspace.open(root))


def pairs(workspace: Workspace) -> None:
    """Write both splits, divided by the noise amplitude."""
    if workspace.settings.estimate.pairs.path is not None:
        _import_pairs(workspace)
        return
    for split in ("train", "test"):
        _simulate(workspace, split)
    if origin := channel_origin(workspace.channels("train")):
        tell(
            f"estimate.pairs names no pairs, so the errors of `estimate` are simulated on "
            f"{origin.source}. They are assumptions"
        )


def check_real_link(workspace: Workspace, beams: int, users: int) -> None:
    """Try the user's pairs, if any, and the real link's settings at their size or the given one."""
    if workspace.settings.estimate.pairs.path is not None:
        with _open_own_pairs(workspace) as own:
            beams, users = own.beams, own.users
            _test_start(workspace, own)
    workspace.link(workspace.settings.real_link.precoder, users, beams, "real_link")


def _simulate(workspace: Workspace, split: str) -> None:
    path, errors = workspace.channels(split), workspace.settings.estimate.errors
    origin, drops = channel_origin(path), channel_drops(path)
    about: dict[str, Any] = {
        "source": origin and origin.source,
        "noise_power_w": workspace.settings.channel_file.noise_w if origin else 1.0,
        "errors": asdict(errors),
        "warnings": [],
    }
    with open_dataset(path, "channels") as file:
        samples, beams, users = file["channels"].shape

        def read(start: int, stop: int) -> tuple[Channels, Channels]:
            seed = workspace.settings.data.seed
            return draw_pairs(file["channels"][start:stop], errors, seed, split, start)

        labels = np.arange(samples) if drops is None else drops
        _write(workspace, split, read, labels, (beams, users), about)


def _open_own_pairs(workspace: Workspace) -> AbstractContextManager["Pairs"]:
    from beamshare.files.pairs import open_pairs

    wanted = workspace.settings.estimate.pairs
    find, imag = partial(workspace.input_file, "estimate.pairs"), wanted.actual_imag
    return open_pairs(
        find(str(wanted.path)),
        find(wanted.actual) if wanted.actual else None,
        wanted.lag,
        actual_variable=wanted.actual_variable,
        actual_imag=find(imag) if imag and imag.startswith("inputs/") else imag,
        **wanted.reading(find),
    )


def _test_start(workspace: Workspace, own: "Pairs") -> int:
    wanted = workspace.settings.estimate.pairs
    row = own.samples - max(1, round(own.samples * wanted.test_fraction))
    cut = cut_between_drops(own.drops, row)
    if cut < 2:
        raise InputError(
            f"{wanted.path}: {own.samples} pairs are too few to train, calibrate and test with "
            f"estimate.pairs.test_fraction {wanted.test_fraction}"
        )
    return cut


def _import_pairs(workspace: Workspace) -> None:
    wanted = workspace.settings.estimate.pairs
    with _open_own_pairs(workspace) as own:
        cut, size = _test_start(workspace, own), (own.beams, own.users)
        spans = Engine(workspace.settings.engine.chunk_samples).spans(own.samples, *size)
        # This reads every pair first, so that a bad one replaces neither split.
        blocked = np.concatenate([blocked_users(own.read(s.start, s.stop)[0]) for s in spans])
        doubts = [*own.warnings, *([blocked_warning(blocked)] if blocked.any() else [])]
        power_w = workspace.link("rzf", own.users, own.beams, "real_link").max_power_w
        if doubt := noise_warning(own.read(0, spans[0].stop)[0], power_w, wanted.noise_w):
            doubts.append(f"{doubt} (the setting is estimate.pairs.noise_power_w)")
        if own.drops[cut - 1] == own.drops[cut]:
            doubts.append("the pairs are all one drop, so the test rows repeat its users")
        doubts = [doubt.replace(str(workspace.root / "inputs"), "inputs") for doubt in doubts]
        tell(own.estimates.description, own.description, warnings=doubts)
        actual = f"a lag of {wanted.lag}" if wanted.lag else wanted.actual or wanted.actual_variable
        about = {
            "source": f"{wanted.path} with {actual}",
            "noise_power_w": wanted.noise_w,
            "errors": None,
            "warnings": doubts,
        }

        def read(first: int, start: int, stop: int) -> tuple[Channels, Channels]:
            estimates, actual = own.read(first + start, first + stop)
            return estimates / math.sqrt(wanted.noise_w), actual / math.sqrt(wanted.noise_w)

        _write(workspace, "train", partial(read, 0), own.drops[:cut], size, about)
        _write(workspace, "test", partial(read, cut), own.drops[cut:], size, about)


def _write(
    workspace: Workspace,
    split: str,
    read: Read,
    drops: Indices,
    size: tuple[int, int],
    about: dict[str, Any],
) -> None:
    """Write as many of the pairs as `real_link.max_samples` allows, evenly spread."""
    settings = workspace.settings
    rows = spread_rows(len(drops), settings.real_link.most_samples(size[1]))

    def chunks() -> Iterator[Chunk]:
        for span in Engine(settings.engine.chunk_samples).spans(len(drops), *size):
            taken = rows[slice(*rows.searchsorted([span.start, span.stop]))]
            estimates, actual = (
                channels[taken - span.start].astype(np.complex128)
                for channels in read(span.start, span.stop)
            )
            yield {"estimates": estimates, "actual": actual, "drop": drops[taken]}

    write_dataset(
        workspace.pairs(split), "pairs", len(rows), chunks(), {"about": json.dumps(about)}
    )
