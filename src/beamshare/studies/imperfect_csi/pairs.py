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
from beamshare.channel.drops import find_drops
from beamshare.channel.estimate import draw_pairs
from beamshare.errors import InputError
from beamshare.files.datasets import (
    channel_drops,
    channel_origin,
    channel_shape,
    cut_between_drops,
    open_dataset,
    write_dataset,
)
from beamshare.learning.margin.pairs import spread_rows
from beamshare.link.diagnosis import blocked_users, blocked_warning, noise_warning
from beamshare.workspace.engine import Engine
from beamshare.workspace.folder import Workspace
from beamshare.workspace.mismatch import file_warnings
from beamshare.workspace.notes import tell

if TYPE_CHECKING:
    from beamshare.files.pairs import Pairs

Read = Callable[[int, int], tuple[Channels, Channels]]
"""Gives the estimates and the actual channels of a range of samples."""
_SPLITS = ("train", "test")
_ONE_DROP = "the pairs are all one drop, so the test rows repeat its users"


def main(root: Path, arguments: list[str]) -> None:
    pairs(Workspace.open(root))


def pairs(workspace: Workspace) -> None:
    """Write both splits, divided by the noise amplitude."""
    if workspace.settings.estimate.pairs.path is not None:
        _import_pairs(workspace)
    else:
        _simulate(workspace)


def check_pairs(workspace: Workspace, beams: int, users: int) -> None:
    """Try the user's pairs, if any, and the real link's settings at their size or the given one."""
    if workspace.settings.estimate.pairs.path is not None:
        with _open_own_pairs(workspace) as own:
            beams, users = own.beams, own.users
            _test_start(workspace, own)
        tell(warnings=_noise_warnings(workspace))
    workspace.link(workspace.settings.real_link.precoder, users, beams, "real_link")


def _noise_warnings(workspace: Workspace) -> list[str]:
    return file_warnings(workspace.settings, "estimate.pairs", workspace.settings.estimate.pairs)


def _simulate(workspace: Workspace) -> None:
    settings, origin = workspace.settings, channel_origin(workspace.channels("train"))
    (cut, *size), (tested, *_) = (channel_shape(workspace.channels(split)) for split in _SPLITS)
    drops, doubts = np.arange(cut + tested), []
    if origin:
        drops = _file_drops(workspace)
        doubts += [] if drops.any() else [_ONE_DROP]
        tell(
            f"estimate.pairs names no pairs, so the errors of `estimate` are simulated on "
            f"{origin.source}. They are assumptions",
            warnings=doubts,
        )

    def read(start: int, stop: int) -> tuple[Channels, Channels]:
        split, first = ("train", 0) if start < cut else ("test", cut)
        with open_dataset(workspace.channels(split), "channels") as file:
            channels = file["channels"][start - first : stop - first]
        errors, seed = settings.estimate.errors, settings.data.seed
        return draw_pairs(channels, errors, seed, split, start - first)

    about = {
        "source": origin and origin.source,
        "noise_power_w": settings.channel_file.noise_w if origin else 1.0,
        "errors": asdict(settings.estimate.errors),
        "warnings": doubts,
    }
    spans = Engine(settings.engine.chunk_samples).spans
    later = [slice(cut + span.start, cut + span.stop) for span in spans(tested, *size)]
    _write(workspace, read, [*spans(cut, *size), *later], drops, cut, about)


def _file_drops(workspace: Workspace) -> Indices:
    """The drop of each of the user's channels: the training rows, and then the test rows."""
    paths, engine = (
        map(workspace.channels, _SPLITS),
        Engine(workspace.settings.engine.chunk_samples),
    )

    def chunks() -> Iterator[Channels]:
        for path in paths:
            with open_dataset(path, "channels") as file:
                yield from (file["channels"][span] for span in engine.spans(*channel_shape(path)))

    train, test = (channel_drops(workspace.channels(split)) for split in _SPLITS)
    return find_drops(chunks(), None if train is None or test is None else np.append(train, test))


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
    cut = cut_between_drops(np.sort(own.drops), row)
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
        doubts += _noise_warnings(workspace)
        doubts += [] if own.drops.any() else [_ONE_DROP]
        doubts = [doubt.replace(str(workspace.root / "inputs"), "inputs") for doubt in doubts]
        tell(own.estimates.description, own.description, warnings=doubts)
        actual = f"a lag of {wanted.lag}" if wanted.lag else wanted.actual or wanted.actual_variable
        about = {
            "source": f"{wanted.path} with {actual}",
            "noise_power_w": wanted.noise_w,
            "errors": None,
            "warnings": doubts,
        }

        def read(start: int, stop: int) -> tuple[Channels, Channels]:
            estimates, actual = own.read(start, stop)
            return estimates / math.sqrt(wanted.noise_w), actual / math.sqrt(wanted.noise_w)

        _write(workspace, read, spans, own.drops, cut, about)


def _write(
    workspace: Workspace,
    read: Read,
    spans: list[slice],
    drops: Indices,
    cut: int,
    about: dict[str, Any],
) -> None:
    """Put each drop's rows together, and write about `cut` rows to train and the rest to test.

    Each split has as many of its pairs as `real_link.max_samples` allows, evenly spread.
    """
    order = drops.argsort(kind="stable")
    most = workspace.settings.real_link.most_samples(read(0, 1)[0].shape[2])
    parts = np.split(order, [cut_between_drops(drops[order], cut)])
    for split, part in zip(_SPLITS, parts, strict=True):
        rows = part[spread_rows(len(part), most)]
        chunk = _gathered(read, spans, rows) | {"drop": drops[rows]}
        attributes = {"about": json.dumps(about)}
        write_dataset(workspace.pairs(split), "pairs", len(rows), [chunk], attributes)


def _gathered(read: Read, spans: list[slice], rows: Indices) -> dict[str, Channels]:
    """The `estimates` and the `actual` channels of some rows, in any order, read span by span."""
    order = rows.argsort()
    rising, both = rows[order], np.empty((2, len(rows), *read(0, 1)[0].shape[1:]), np.complex128)
    for span in spans:
        if len(places := order[slice(*rising.searchsorted([span.start, span.stop]))]):
            both[:, places] = [
                part[rows[places] - span.start] for part in read(span.start, span.stop)
            ]
    return {"estimates": both[0], "actual": both[1]}
