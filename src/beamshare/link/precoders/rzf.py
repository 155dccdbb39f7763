"""Regularised zero forcing: W = H (HᴴH + K σ² / P · I)⁻¹."""

from beamshare.arrays import Array, Channels
from beamshare.compute.compiled import inlined, kernel
from beamshare.compute.lanes import LANES, load, store
from beamshare.compute.scratch import Scratch
from beamshare.link.budget import Link
from beamshare.link.gains import any_unusable
from beamshare.link.precoders.blocks import (
    Batch,
    clear,
    gather,
    orthogonalise,
    run_gains,
    run_weights,
    subtract,
    take_block,
    write_gains,
    write_weights,
)


def gains(channels: Channels, link: Link) -> tuple[Array, bool]:
    """Return the [S, K, K] gains, and whether any is unusable."""
    return run_gains(_gains, channels, link)


def weights(channels: Channels, link: Link) -> Channels:
    """Return the [S, N, K] weights."""
    return run_weights(_weights, channels, link)


@kernel
def _gains(batch: Batch, scratch: Scratch, out: Array) -> bool:
    block, scratch = take_block(batch, scratch)
    basis, scratch = take_block(batch, scratch)
    vectors, scratch = take_block(batch, scratch)
    for first in range(batch.start, batch.stop, LANES):
        is_complex = gather(batch, first, block)
        _solve(batch, block, basis, vectors, is_complex)
        write_gains(batch, first, block, vectors, is_complex, out)
    return any_unusable(out, batch.start, batch.stop, batch.budget_w)


@kernel
def _weights(batch: Batch, scratch: Scratch, out: Array) -> None:
    block, scratch = take_block(batch, scratch)
    basis, scratch = take_block(batch, scratch)
    vectors, scratch = take_block(batch, scratch)
    for first in range(batch.start, batch.stop, LANES):
        _solve(batch, block, basis, vectors, gather(batch, first, block))
        write_weights(batch, first, vectors, out)


@inlined
def _solve(batch: Batch, block: Array, basis: Array, vectors: Array, is_complex: bool) -> None:
    """Write W = (H R⁻¹) R⁻ᴴ, up to a factor."""
    beams, users = batch.channels.shape[1], batch.users
    for k in range(users):
        for at in range(0, beams * LANES, LANES):
            store(basis, (k, 0, at), load(block, (k, 0, at)))
            store(basis, (k, 1, at), load(block, (k, 1, at)))
    orthogonalise(basis, beams, users * batch.noise_w / batch.budget_w, is_complex)
    for k in range(users):
        clear(vectors[k], 0, beams)
        at = (beams + k) * LANES
        for later in range(k, users):
            re, im = load(basis, (later, 0, at)), load(basis, (later, 1, at))
            subtract(vectors[k], re, 0.0 - im, basis[later], beams, is_complex)
