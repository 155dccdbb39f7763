"""Linear algebra on eight samples at once, one in each lane, for the precoders.

A block is [K, 2, rows * 8]: for each user, a column's real and imaginary parts. While `is_complex`
is false the imaginary parts are zero and are left out of the arithmetic. That changes no bit of a
result, so a sample's gains do not depend on which samples share its block.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from beamshare.arrays import Array, Channels
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.lanes import (
    LANES,
    Lanes,
    if_greater,
    lane_sum,
    load,
    load_across,
    prefetch,
    root,
    spread,
    store,
    store_across,
)
from beamshare.compute.scratch import Scratch, take
from beamshare.compute.threads import run_batch
from beamshare.link.budget import Link

_FLOAT = np.dtype(np.float64)
_ROUNDING_SQUARED = 2e-15**2  # An imaginary part this far below the real part is rounding.


class Batch(NamedTuple):
    """Samples `start` to `stop` of the channels, as a precoder's kernel takes them."""

    start: int
    stop: int
    channels: Array  # [S, N, K], or [S, N, 2K] with real and imaginary parts side by side
    users: int
    noise_w: float
    budget_w: float


def run_gains(kernel: Callable[..., bool], channels: Channels, link: Link) -> tuple[Array, bool]:
    """Return the [S, K, K] gains that a precoder's kernel writes, and the flag that it returns."""
    samples, beams, users = channels.shape
    gains = np.empty((samples, users, users))
    arguments = (channels.view(_FLOAT), users, link.noise_power_w, link.max_power_w, gains)
    return gains, run_batch(kernel, samples, beams * users * (users + 10) // 4 + 20, arguments)


def run_weights(kernel: Callable[..., None], channels: Channels, link: Link) -> Channels:
    """Return the [S, N, K] weights that a precoder's kernel writes as [S, N, 2K]."""
    samples, beams, users = channels.shape
    weights = np.empty(channels.shape, np.complex128)
    batch = (channels.view(_FLOAT), users, link.noise_power_w, link.max_power_w)
    run_batch(kernel, samples, beams * users * (users + 10) // 3, (*batch, weights.view(_FLOAT)))
    return weights


@inlined
def take_block(batch: Batch, scratch: Scratch) -> tuple[Array, Scratch]:
    """Return a block with room for N + K rows, and the rest of the space."""
    return take(scratch, (batch.users, 2, (batch.channels.shape[1] + batch.users) * LANES))


@routine
def gather(batch: Batch, first: int, block: Array) -> bool:
    """Fill a block from sample `first` on, and return whether it needs complex arithmetic."""
    channels, stop = batch.channels, batch.stop
    beams, users = channels.shape[1], batch.users
    is_complex = False
    size = beams * channels.shape[2]
    ahead, share = (first + LANES) * size, size // users * LANES
    for k in range(users):
        if first + LANES < stop:  # The processor does not foresee reads that jump between samples.
            for offset in range(k * share, (k + 1) * share, LANES):
                prefetch(channels, ahead + offset)
        if channels.shape[2] == users:
            for n in range(beams):
                store(block, (k, 0, n * LANES), load_across(channels, (first, n, k), stop))
                store(block, (k, 1, n * LANES), 0.0)
        else:
            for n in range(beams):
                store(block, (k, 0, n * LANES), load_across(channels, (first, n, 2 * k), stop))
                store(block, (k, 1, n * LANES), load_across(channels, (first, n, 2 * k + 1), stop))
            is_complex |= _remove_phase(block[k], beams)
    return is_complex


@inlined
def _remove_phase(column: Array, rows: int) -> bool:
    """Turn a column so that its largest entry is real, which changes no gain.

    Returns whether an imaginary part is left in any lane.
    """
    peak = cos = sin = left = spread(0.0)
    for at in range(0, rows * LANES, LANES):
        re, im = load(column, (0, at)), load(column, (1, at))
        size = re * re + im * im
        cos, sin = if_greater(size, peak, re, cos), if_greater(size, peak, im, sin)
        peak = if_greater(size, peak, size, peak)
    cos, sin = cos / root(peak), sin / root(peak)
    for at in range(0, rows * LANES, LANES):
        re, im = load(column, (0, at)), load(column, (1, at))
        re, im = re * cos + im * sin, im * cos - re * sin
        store(column, (0, at), re)
        store(column, (1, at), if_greater(im * im, _ROUNDING_SQUARED * re * re, im, 0.0))
        left = if_greater(im * im, _ROUNDING_SQUARED * re * re, 1.0, left)
    return lane_sum(left) > 0.0


@inlined
def inner(a: Array, b: Array, rows: int, is_complex: bool) -> tuple[Lanes, Lanes]:
    """Return the real and imaginary parts of aᴴb over the first `rows` entries."""
    re = im = spread(0.0)
    if is_complex:
        for at in range(0, rows * LANES, LANES):
            re += load(a, (0, at)) * load(b, (0, at)) + load(a, (1, at)) * load(b, (1, at))
            im += load(a, (0, at)) * load(b, (1, at)) - load(a, (1, at)) * load(b, (0, at))
    else:
        for at in range(0, rows * LANES, LANES):
            re += load(a, (0, at)) * load(b, (0, at))
    return re, im


@inlined
def subtract(a: Array, re: Lanes, im: Lanes, b: Array, rows: int, is_complex: bool) -> None:
    """a -= (re + j·im)·b over the first `rows` entries."""
    if is_complex:
        for at in range(0, rows * LANES, LANES):
            b_re, b_im = load(b, (0, at)), load(b, (1, at))
            store(a, (0, at), load(a, (0, at)) - (re * b_re - im * b_im))
            store(a, (1, at), load(a, (1, at)) - (re * b_im + im * b_re))
    else:
        for at in range(0, rows * LANES, LANES):
            store(a, (0, at), load(a, (0, at)) - re * load(b, (0, at)))


@inlined
def clear(column: Array, first_row: int, stop_row: int) -> None:
    """Zero a range of a column's entries."""
    for at in range(first_row * LANES, stop_row * LANES, LANES):
        store(column, (0, at), 0.0)
        store(column, (1, at), 0.0)


@routine
def orthogonalise(block: Array, beams: int, ridge: float, is_complex: bool) -> None:
    """Replace H by H·R⁻¹, with a multiple of R⁻¹ in the K rows below, where RᴴR = HᴴH + ridge·I.

    The multiple is √ridge, or 1 without a ridge. This is modified Gram-Schmidt. It never forms
    HᴴH, so its error grows with H's condition number and not with the square of it.
    """
    users = len(block)
    for k in range(users):
        clear(block[k], beams, beams + users)
        store(block, (k, 0, (beams + k) * LANES), math.sqrt(ridge) if ridge > 0.0 else 1.0)
    for k in range(users):
        column, filled = block[k], beams + k + 1
        counted = filled if ridge > 0.0 else beams
        scale = 1.0 / root(inner(column, column, counted, is_complex)[0])
        for part in range(2 if is_complex else 1):
            for at in range(0, filled * LANES, LANES):
                store(column, (part, at), scale * load(column, (part, at)))
        for later in range(k + 1, users):
            re, im = inner(column, block[later], counted, is_complex)
            subtract(block[later], re, im, column, filled, is_complex)


@routine
def write_gains(
    batch: Batch, first: int, users: Array, vectors: Array, is_complex: bool, gains: Array
) -> None:
    """Write G[k, l] = |h_kᴴ w_l|² / (‖w_l‖² σ²) for the block's samples, from `first` on.

    `users` is the block of channels h and `vectors` the block of unscaled precoding vectors w.
    """
    beams, noise_w, stop = batch.channels.shape[1], batch.noise_w, batch.stop
    for column in range(len(users)):
        vector = vectors[column]
        scale = 1.0 / (inner(vector, vector, beams, is_complex)[0] * noise_w)
        for k in range(len(users)):
            re, im = inner(users[k], vector, beams, is_complex)
            store_across(gains, (first, k, column), stop, (re * re + im * im) * scale)


@routine
def write_weights(batch: Batch, first: int, vectors: Array, weights: Array) -> None:
    """Write the block's vectors with unit norm, each turned so that h_kᴴ w_k is positive."""
    channels, stop = batch.channels, batch.stop
    beams, users = channels.shape[1], batch.users
    parts = channels.shape[2] // users
    for k in range(users):
        vector, cos, sin = vectors[k], spread(0.0), spread(0.0)
        scale = 1.0 / root(inner(vector, vector, beams, True)[0])
        for n in range(beams):
            re, im = scale * load(vector, (0, n * LANES)), scale * load(vector, (1, n * LANES))
            h_re = load_across(channels, (first, n, parts * k), stop)
            h_im = load_across(channels, (first, n, 2 * k + 1), stop) if parts == 2 else spread(0.0)
            cos, sin = cos + h_re * re + h_im * im, sin + h_im * re - h_re * im
        scale = scale / root(cos * cos + sin * sin)
        for n in range(beams):
            re, im = load(vector, (0, n * LANES)), load(vector, (1, n * LANES))
            store_across(weights, (first, n, 2 * k), stop, scale * (re * cos - im * sin))
            store_across(weights, (first, n, 2 * k + 1), stop, scale * (re * sin + im * cos))
