"""Pairs of an estimated and an actual channel: from two sets of files, or from one at a lag."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from beamshare.arrays import Channels, Indices
from beamshare.channel.drops import find_drops
from beamshare.errors import InputError
from beamshare.files.channels import ChannelSource, open_channels
from beamshare.files.channels.reader import Paths
from beamshare.files.channels.repeats import distance
from beamshare.files.limits import MAX_LOADED_BYTES, size_text
from beamshare.link.diagnosis import conjugate_warning, value_fault

_PROBED_ENTRIES = 2**19
_UNRELATED = 0.45
"""The relative distance above which an estimate hardly is one."""


@dataclass(frozen=True)
class Pairs:
    """Sample s of `estimates` is what the gateway knew when sample s of `actual` was true."""

    estimates: ChannelSource
    actual: ChannelSource
    description: str
    """Where the actual channels came from."""
    warnings: tuple[str, ...]
    """Of both."""

    @property
    def samples(self) -> int:
        return self.estimates.samples

    @property
    def beams(self) -> int:
        return self.estimates.beams

    @property
    def users(self) -> int:
        return self.estimates.users

    def read(self, start: int, stop: int) -> tuple[Channels, Channels]:
        """Return pairs `start:stop` as two [S, N, K] arrays of finite values."""
        return _checked(self.estimates, start, stop), _checked(self.actual, start, stop)

    def whole(self) -> tuple[Channels, Channels]:
        """Like `read`, for all the pairs, if they are not too many to hold."""
        if (size := 32 * self.samples * self.beams * self.users) > MAX_LOADED_BYTES:
            raise InputError(
                f"{self.estimates.name}: its pairs take {size_text(size)}, past the limit of "
                f"{size_text(MAX_LOADED_BYTES)}; take part with --samples"
            )
        return self.read(0, self.samples)

    @cached_property
    def drops(self) -> Indices:
        """[samples] a number that pairs share if the files or the channels show one drop."""
        step = _step(self.actual)
        chunks = (self.actual.read(start, start + step) for start in range(0, self.samples, step))
        return find_drops(chunks, self.estimates.drops)


@contextmanager
def open_pairs(
    path: Paths,
    actual: Paths | None = None,
    lag: int | None = None,
    *,
    actual_variable: str | None = None,
    actual_imag: str | Path | None = None,
    samples: slice | None = None,
    **reading: Any,
) -> Iterator[Pairs]:
    """Open estimates, with either their actual channels or a lag.

    Args:
        actual: is read like `path`, but for `actual_variable` and `actual_imag`. With one of
            those, it is `path` itself by default.
        lag: pairs each time slot with the one so many later, in the same file and drop.
        samples: the range of samples to take the pairs from.
        reading: the keywords of `open_channels`.
    """
    if bool(lag) == bool(actual or actual_variable):
        raise InputError("pairs need either the actual channels or a lag, and not both")
    if not lag and reading.get("imag") and not actual_imag:
        raise InputError("the actual channels need their imaginary parts too: give --actual-imag")
    with ExitStack() as stack:
        estimates = stack.enter_context(open_channels(path, **reading))
        if lag:
            yield _compared(*_lagged(estimates.between(samples), lag))
            return
        own: dict[str, Any] = {
            "variable": actual_variable or reading.get("variable"),
            "imag": actual_imag,
        }
        try:
            truth = stack.enter_context(open_channels(actual or path, **reading | own))
        except InputError as error:
            note = "; for the actual channels, that is --actual-variable" * (
                "variable" in str(error)
            )
            raise InputError(f"{error}{note}") from None
        doubts = _check_match(estimates, truth)
        estimates, truth = estimates.between(samples), truth.between(samples)
        yield _compared(estimates, truth, f"{truth.name}: {truth.description}", doubts)


def _lagged(source: ChannelSource, lag: int) -> tuple[ChannelSource, ChannelSource, str]:
    series = np.zeros(source.samples, np.int64) if source.series is None else source.series
    rows = np.flatnonzero(series[lag:] == series[:-lag])
    if lag < 0 or not len(rows):
        longest = np.unique(series, return_counts=True)[1].max()
        raise InputError(
            f"{source.name}: a lag of {lag} leaves no pair; its longest drop has {longest} slots"
        )
    slots = replace(source, drops=series if source.drops is None else source.drops)
    return slots.take(rows), slots.take(rows + lag), f"{len(rows):,} pairs, at a lag of {lag}"


def _check_match(estimates: ChannelSource, actual: ChannelSource) -> tuple[str, ...]:
    """Refuse sets of different shapes, and warn of files whose numbers differ."""
    shapes = [[source.samples, source.beams, source.users] for source in (estimates, actual)]
    if shapes[0] != shapes[1]:
        raise InputError(
            f"{actual.name}: it has {shapes[1]} samples, beams and users, but {estimates.name} has "
            f"{shapes[0]}"
        )
    if estimates.drops is None or actual.drops is None:
        return ()
    if len(differ := np.flatnonzero(estimates.drops != actual.drops)):
        places = " with ".join(source.place(int(differ[0])) for source in (estimates, actual))
        raise InputError(f"the drops differ in length, which would pair {places}")
    if len(estimates.files) == len(actual.files) > 2:
        for pair in zip(estimates.files, actual.files, strict=True):
            first, second = ([*map(int, re.findall(r"\d+", file.stem)[-1:])] for file in pair)
            if first != second:
                return (f"{pair[0]} is paired with {pair[1]}, since files are matched in order",)
    return ()


def _compared(
    estimates: ChannelSource, actual: ChannelSource, description: str, doubts: tuple[str, ...] = ()
) -> Pairs:
    """Warn if the first pairs are equal, conjugate, or have little to do with each other."""
    step = _step(actual)
    first, second = (_checked(source, 0, step) for source in (actual, estimates))
    if np.array_equal(first, second):
        doubts += (f"{actual.name}: the actual channels equal their estimates, so no outage shows",)
    elif doubt := conjugate_warning(second, first):
        doubts += (doubt,)
    elif far := np.count_nonzero(distance(first, second) > _UNRELATED):
        doubts += (
            f"{actual.name}: in {far:,} of the first {len(first):,} pairs, the actual channels "
            f"differ from their estimates by over {100 * _UNRELATED:g} %; check that both are of "
            "one drop, in the same order and units",
        )
    warnings = dict.fromkeys(estimates.warnings + actual.warnings + doubts)
    return Pairs(estimates, actual, description, tuple(warnings))


def _checked(source: ChannelSource, start: int, stop: int) -> Channels:
    channels = source.read(start, stop)
    if not (sound := np.isfinite(channels).all(axis=(1, 2))).all():
        sample = int(sound.argmin())
        raise InputError(f"{source.place(start + sample)}: {value_fault(channels[sample])}")
    return channels


def _step(source: ChannelSource) -> int:
    return max(1, _PROBED_ENTRIES // (source.beams * source.users))
