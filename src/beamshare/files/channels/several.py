"""Several files, one a drop, as one set of channels."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from beamshare.arrays import Channels, Indices
from beamshare.errors import InputError
from beamshare.files.cells import printable
from beamshare.files.channels.source import ChannelSource
from beamshare.files.limits import MAX_SAMPLES


def concatenated(name: str, count: int, open_file: Callable[..., ChannelSource]) -> ChannelSource:
    """Put the files' samples one after another.

    Args:
        open_file: opens a file by its number, and closes the one before. Only the first is
            checked for other readings, which would be the same for all.
    """
    first = open_file(0, check=True)
    files, series, warnings, normalised = [], list[Indices](), dict[str, str](), True
    for number in range(count):
        part = open_file(number) if number else first
        if (part.beams, part.users) != (first.beams, first.users):
            raise InputError(
                f"{part.name}: it has {part.beams} beams and {part.users} users, but {first.name} "
                f"has {first.beams} and {first.users}; all files of a set need the same"
            )
        files.append(part.files)
        normalised &= part.normalised
        own = np.zeros(part.samples, np.int64) if part.series is None else part.series
        series.append(own + series[-1][-1] + 1 if series else own)
        for warning in part.warnings:
            warnings.setdefault(warning.removeprefix(part.name), warning)
    sizes = [len(own) for own in series]
    starts = np.cumsum([0, *sizes])
    if starts[-1] > MAX_SAMPLES:
        raise InputError(f"{name}: its files are past the limit of {MAX_SAMPLES:,} samples")
    drops = np.repeat(np.arange(count), sizes)
    current = lru_cache(maxsize=1)(open_file)

    def fetch(start: int, stop: int) -> Channels:
        return np.concatenate(
            [
                current(number).read(max(start - starts[number], 0), stop - starts[number])
                for number in range(drops[start], drops[stop - 1] + 1)
            ]
        )

    ends = " to ".join(printable(files[at][0].name) for at in (0, -1))
    return replace(
        first,
        name=name,
        files=tuple(file for own in files for file in own),
        stored=int(starts[-1]),
        fetch=fetch,
        place=lambda row: f"{files[drops[row]][0]}: sample {row - starts[drops[row]]}",
        batched=True,
        series=np.concatenate(series),
        drops=drops,
        normalised=normalised,
        description=f"{starts[-1]:,} samples in {count:,} files, {ends}; the first is "
        + first.description,
        warnings=tuple(warnings.values()),
    )
