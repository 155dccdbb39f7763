"""Estimated channels with the actual ones, and their division into rows for each purpose."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from beamshare.arrays import Channels, Indices


@dataclass(frozen=True)
class Pairs:
    """Estimates and actual channels, both [S, N, K]. Samples of one drop are not independent."""

    estimates: Channels
    actual: Channels
    drops: Indices

    def __len__(self) -> int:
        return len(self.drops)

    def __getitem__(self, rows: slice | Indices) -> "Pairs":
        return Pairs(self.estimates[rows], self.actual[rows], self.drops[rows])

    def thinned(self, samples: int) -> "Pairs":
        """At most that many, from as many drops as possible."""
        return self[spread_rows(len(self), samples)]


class Parts(NamedTuple):
    """Rows to fit a margin on, to calibrate it on, and to check its outage rate on."""

    training: Pairs
    calibration: Pairs
    validation: Pairs


def spread_rows(rows: int, wanted: int) -> Indices:
    """At most `wanted` of the rows, evenly spaced."""
    count = min(rows, wanted)
    return np.arange(count) * rows // count


def divide(pairs: Pairs, calibration_rows: int, validation_rows: int) -> Parts:
    """Cut pairs into parts of about these sizes, with none empty.

    With three drops or more, each drop stays in one part. With fewer, the cuts are in time, and
    of two pairs the second both calibrates and validates.
    """
    if len(pairs) < 3:
        return Parts(pairs[:1], pairs[-1:], pairs[-1:])
    starts = np.flatnonzero(np.diff(pairs.drops)) + 1
    if len(starts) < 2:
        starts = np.arange(1, len(pairs))
    last = _nearest(starts[1:], len(pairs) - validation_rows)
    first = _nearest(starts[starts < last], last - calibration_rows)
    return Parts(pairs[:first], pairs[first:last], pairs[last:])


def _nearest(rows: Indices, wanted: int) -> int:
    return int(rows[np.abs(rows - wanted).argmin()])
