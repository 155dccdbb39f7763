"""Channels that are known by their shape, and read a few samples at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from beamshare.arrays import Channels, Indices
from beamshare.errors import InputError, SampleError


@dataclass(frozen=True)
class ChannelSource:
    """The channels in one file or several. Their values are checked where they are used."""

    name: str
    files: tuple[Path, ...]
    stored: int
    """How many samples the files have."""
    beams: int
    users: int
    fetch: Callable[[int, int], Channels]
    place: Callable[[int], str]
    """Names a sample by its file and its number there."""
    batched: bool
    """Whether there is an axis of samples."""
    series: Indices | None
    """[samples] a rising number for each run along the innermost of several axes of samples."""
    drops: Indices | None
    """[samples] a rising number for each file, or else for each step of the outermost axis."""
    normalised: bool
    """Whether the file says that they are divided by the noise amplitude."""
    description: str
    """How the file was read."""
    warnings: tuple[str, ...]
    """Lines to show the user, each of which names the file."""
    rows: Indices | None = None
    """The numbers of the samples that `take` has kept."""

    @property
    def samples(self) -> int:
        return self.stored if self.rows is None else len(self.rows)

    def read(self, start: int, stop: int) -> Channels:
        """Return samples `start:stop` as [S, N, K], float64 or complex128."""
        return np.ascontiguousarray(self.fetch(start, min(stop, self.samples)))

    def take(self, rows: Indices) -> "ChannelSource":
        """Keep some samples, whose numbers rise."""

        def fetch(start: int, stop: int) -> Channels:
            first = int(rows[start])
            return self.fetch(first, int(rows[stop - 1]) + 1)[rows[start:stop] - first]

        return replace(
            self,
            rows=rows if self.rows is None else self.rows[rows],
            fetch=fetch,
            place=lambda sample: self.place(int(rows[sample])),
            series=None if self.series is None else self.series[rows],
            drops=None if self.drops is None else self.drops[rows],
        )

    def between(self, span: slice | None) -> "ChannelSource":
        """Keep a range of samples, all of which must exist."""
        if span is None:
            return self
        start, stop = span.start or 0, self.samples if span.stop is None else span.stop
        if not start < stop <= self.samples:
            raise InputError(f"{self.name}: it has samples 0:{self.samples}, not {start}:{stop}")
        description = f"{self.description}; samples {start} to {stop - 1}"
        return replace(self.take(np.arange(start, stop)), description=description)

    @contextmanager
    def blamed(self, start: int) -> Iterator[None]:
        """Name the file, and the sample in it, when one of the chunk from `start` is bad."""
        try:
            yield
        except SampleError as error:
            raise InputError(f"{self.place(start + error.sample)}: {error.cause}") from None


def setting(name: str) -> str:
    """Name an option of reading, for a message that the command and the pipeline share."""
    return f"--{name} or channel_file.{name}"
