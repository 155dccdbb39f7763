"""Tell samples that nearly repeat each other, as the time slots of one drop do.

Only magnitudes are compared, since a phase on a user or on a beam changes no gain.
"""

from collections.abc import Iterable

import numpy as np

from beamshare.arrays import Array, Channels

NEARLY = 0.05
"""The relative distance below which one sample repeats another."""


def distance(channels: Channels, others: Channels) -> Array:
    """[S] ‖|A| − |B|‖ / ‖A‖ for each sample and its counterpart."""
    rows = _rows(channels)
    with np.errstate(all="ignore"):
        return np.linalg.norm(rows - _rows(others), axis=1) / np.linalg.norm(rows, axis=1)


def repeated_share(probes: Channels, chunks: Iterable[Channels]) -> float:
    """The share of the probes that nearly repeat a sample in some chunk."""
    rows = _rows(probes)
    energy = np.sum(rows**2, axis=1)
    nearest = np.full(len(rows), np.inf)
    for others in map(_rows, chunks):
        gaps = np.sum(others**2, axis=1) - 2 * rows @ others.T
        nearest = np.minimum(nearest, energy + gaps.min(axis=1))
    return float(np.mean(nearest < NEARLY**2 * energy))


def _rows(channels: Channels) -> Array:
    return np.abs(channels).reshape(len(channels), -1)
