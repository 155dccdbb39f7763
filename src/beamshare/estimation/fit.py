"""Fit an estimator, and choose its ridge by cross-validation."""

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array, Channels, Indices
from beamshare.channel.drops import find_drops
from beamshare.errors import InputError, warn
from beamshare.estimation.columns import checked, chunks, features, grouped, normalise, shortfall
from beamshare.estimation.estimator import Estimator
from beamshare.estimation.experience import Experience, fingerprints
from beamshare.link.arguments import check_actual_shape
from beamshare.link.diagnosis import warn_of_pairs

MAX_BEAMS = 256
_INPUT_BEAMS = 10
_FOLDS = 5
_RIDGES = 10.0 ** np.arange(-4, 3.1, 0.5)
_LEAST_GAIN = 0.05
_SCREENED = 2000
_TELLING_USERS = 100  # Of one beam, who show which other beams can be heard there.
_NO_HELP = (
    "on held-out pairs, least squares does not clearly bring the estimates nearer the actual "
    "channels, so this estimator changes nothing; either the errors are random, as drift is, or "
    "the pairs are too few (time slots of one drop of users count as one)"
)


def fit_estimator(estimates: ArrayLike, actual_channels: ArrayLike) -> Estimator:
    """Learn to restore estimated channels, from pairs that `calibrate` will not get.

    Args:
        estimates: [samples, N, K] or [N, K], for any K: the channels as the gateway knew them.
            Unreported entries are 0.
        actual_channels: the channels that the signal then met, in the same shape and units.

    Warns:
        InputWarning: if it does not help on held-out pairs. The estimator then changes nothing.
    """
    known, actual = checked("estimates", estimates), checked("actual_channels", actual_channels)
    check_actual_shape(actual, known.shape)
    known, actual = (array.reshape(-1, *known.shape[-2:]) for array in (known, actual))
    if known.shape[1] > MAX_BEAMS:
        raise InputError(
            f"an estimator takes at most {MAX_BEAMS} beams, not {known.shape[1]:,}; rows are beams "
            "and columns are users"
        )
    warn_of_pairs(known, actual, 2)
    drops = _long_drops(actual)
    near, seen = _survey(known, len(drops) / (drops.max() + 1))
    gram, cross, error = _moments(known, actual, near, _folds(drops, known.shape[2]))
    removed = _held_out_gains(gram, cross)
    best = int(removed.sum(axis=1).argmax())
    gain = float(removed[best].sum() / error) if error > 1e-20 else 0.0
    ridge = float(_RIDGES[best])
    coefficients = np.linalg.solve(gram.sum(0) + ridge * np.eye(gram.shape[-1]), cross.sum(0))
    if gain < _LEAST_GAIN or removed[best].mean() < removed[best].std():
        gain, coefficients = 0.0, np.zeros_like(coefficients)
        warn("no help", _NO_HELP, 2)
    real = "c" not in known.dtype.kind + actual.dtype.kind
    return Estimator(near, coefficients, real, ridge, gain, seen)


def _long_drops(actual: Channels) -> Indices:
    """Each sample's drop. If some of the samples share none, no drop is long enough to matter."""
    some = actual[:: -(-len(actual) // _SCREENED)]
    drops = find_drops([some])
    return np.arange(len(actual)) if drops.max() + 1 == len(some) else find_drops([actual])


def _survey(known: Channels, slots_per_drop: float) -> tuple[Indices, Experience]:
    """[N, P] the beams that each beam's users report the most power of, and what was seen."""
    beams = known.shape[1]
    power, loudest, users = np.zeros((beams, beams)), np.zeros((beams, beams)), np.zeros(beams)
    floor = 1.0
    for part in chunks(known):
        columns = normalise(known[part])
        size = np.abs(columns.reported)
        floor = min(floor, np.where(size, size, 1).min())
        for beam, rows in grouped(columns.strongest):
            own = size.take(rows, axis=0).T.copy()
            power[beam] += np.vecdot(own, own)
            loudest[beam] = np.maximum(loudest[beam], own.max(axis=1))
            users[beam] += np.count_nonzero(own[beam])
    loudest[users < _TELLING_USERS * slots_per_drop] = 1.0
    np.fill_diagonal(power, np.inf)
    near = np.argsort(-power, axis=1, kind="stable")[:, :_INPUT_BEAMS]
    floor = 0.0 if known.all() else float(floor)
    return near, Experience(loudest, floor, np.sort(fingerprints(known)))


def _folds(drops: Indices, users: int) -> Indices:
    """[S, 1, K] each user's fold. A drop stays in one, or of a few drops, each of its users."""
    count = drops.max() + 1
    if count < _FOLDS:
        return ((drops[:, None] + np.arange(users)) % _FOLDS)[:, None]
    return np.broadcast_to((drops * _FOLDS // count)[:, None, None], (len(drops), 1, users))


def _moments(
    known: Channels, actual: Channels, near: Indices, folds: Indices
) -> tuple[Array, Array, float]:
    """XᵀX and XᵀY for each fold and strongest beam, and the estimates' squared error ‖Y‖²."""
    beams, width = len(near), 4 * near.shape[1]
    sums, error = np.zeros((_FOLDS * beams, width, width + 2 * beams)), 0.0
    for part in chunks(known):
        columns = normalise(known[part])
        wanted = shortfall(columns, actual[part]).view(np.float64)
        both = np.concatenate([features(columns, near), wanted], axis=1)
        # An error above the strongest entry is a lost report, and must not outweigh the rest.
        squares = np.vecdot(wanted, wanted)
        both[squares > 1] /= squares[squares > 1, None]
        error += np.minimum(squares, 1 / np.maximum(squares, 1)).sum()
        for group, rows in grouped(folds[part].ravel() * beams + columns.strongest):
            own = both.take(rows, axis=0)
            sums[group] += own[:, :width].T @ own
    sums = sums.reshape(_FOLDS, beams, width, -1)
    return sums[..., :width], sums[..., width:], error


def _held_out_gains(gram: Array, cross: Array) -> Array:
    """[ridges, folds] the squared error that a fit on the other folds removes from each."""
    values, vectors = np.linalg.eigh(gram.sum(axis=0) - gram)
    turned = vectors.swapaxes(2, 3)
    fitted, held_cross = turned @ (cross.sum(axis=0) - cross), turned @ cross
    linear = np.sum(fitted * held_cross, axis=3)
    square = (turned @ gram @ vectors) * (fitted @ fitted.swapaxes(2, 3))
    shrink = 1 / (values + _RIDGES[:, None, None, None])
    return np.einsum("rfbi,rfbi->rf", shrink, 2 * linear - (square @ shrink[..., None])[..., 0])
