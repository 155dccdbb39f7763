"""Users' columns, as an estimator sees them: each divided by its strongest entry."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array, Channels, Indices
from beamshare.errors import InputError, SampleError
from beamshare.link.arguments import as_numbers
from beamshare.link.diagnosis import value_fault

_CHUNK_USERS = 4096


class Columns(NamedTuple):
    """The M = samples · K users of some estimates, a row each."""

    strongest: Indices
    """[M] the beam."""
    scale: Channels
    """[M, 1] its entry."""
    reported: Channels
    """[M, N] the column over that entry, complex."""


def normalise(estimates: Channels) -> Columns:
    """Take [S, N, K] estimates apart. An all-zero column has a scale of zero, and stays zero."""
    rows = _rows(estimates)
    strongest = np.abs(rows).argmax(axis=1)
    scale = rows[np.arange(len(rows)), strongest][:, None]
    return Columns(strongest, scale, rows * _inverse(scale))


def features(columns: Columns, near: Indices) -> Array:
    """[M, F] the parts and magnitudes of the entries near the strongest, and which are reported."""
    rows = columns.reported
    starts = np.arange(0, rows.size, rows.shape[1])[:, None]
    entries = rows.take(starts + near.take(columns.strongest, axis=0))
    size = np.abs(entries)
    return np.concatenate([entries.view(np.float64), size, np.sign(size)], axis=1)


def shortfall(columns: Columns, actual: Channels) -> Channels:
    """[M, N] the correction that would give the actual columns, up to a phase on each user.

    That phase changes no gain and cannot be foreseen, so learning it would only shrink the rest.
    """
    rows = _rows(actual) * _inverse(columns.scale)
    turn = np.vecdot(rows, columns.reported)[:, None]
    return rows * np.where(turn, np.sign(turn), 1) - columns.reported


def grouped(labels: Indices) -> Iterator[tuple[int, Indices]]:
    """Each label that occurs, and where."""
    order, counts = labels.astype(np.uint16).argsort(kind="stable"), np.bincount(labels)
    for label, stop in enumerate(counts.cumsum()):
        if counts[label]:
            yield label, order[stop - counts[label] : stop]


def chunks(channels: Channels) -> Iterator[tuple[slice, slice, slice]]:
    """Indices that cut [S, N, K] channels into parts of a few thousand users."""
    samples, _, users = channels.shape
    step = max(1, _CHUNK_USERS // users)
    for sample in range(0, samples, step):
        for user in range(0, users, _CHUNK_USERS):
            yield slice(sample, sample + step), slice(None), slice(user, user + _CHUNK_USERS)


def checked(name: str, channels: ArrayLike) -> Channels:
    """Return finite [N, K] or [S, N, K] channels, of any K."""
    array = as_numbers(name, channels, "fiuc")
    if not 2 <= array.ndim <= 3 or not array.size:
        raise InputError(
            f"{name} must be a non-empty [beams, users] or [samples, beams, users] array, "
            f"not of shape {list(array.shape)}"
        )
    if np.count_nonzero(np.isfinite(array)) < array.size:
        batch = array.reshape(-1, *array.shape[-2:])
        sample = int(np.isfinite(batch).all(axis=(1, 2)).argmin())
        raise SampleError(sample, f"in {name}, {value_fault(batch[sample])}")
    return array


def _rows(channels: Channels) -> Channels:
    rows = np.ascontiguousarray(channels.swapaxes(1, 2), np.complex128)
    return rows.reshape(-1, channels.shape[1])


def _inverse(scale: Channels) -> Channels:
    return np.reciprocal(scale + np.logical_not(scale)) * scale.astype(np.bool_)
