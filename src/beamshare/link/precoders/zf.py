"""Zero forcing: W = H (HᴴH)⁻¹, which cancels all interference."""

import math

from beamshare.arrays import Array, Channels
from beamshare.compute.compiled import kernel
from beamshare.compute.lanes import LANES, if_greater, load, spread, store, store_across
from beamshare.compute.scratch import Scratch, take
from beamshare.link.budget import Link
from beamshare.link.gains import any_unusable
from beamshare.link.precoders.blocks import (
    Batch,
    clear,
    gather,
    inner,
    orthogonalise,
    run_gains,
    run_weights,
    subtract,
    take_block,
    write_weights,
)

# A user that keeps less than 1 / this of its channel's power is a combination of the others but
# for rounding. It is the square of a condition number.
_SINGULAR = 1e26


def gains(channels: Channels, link: Link) -> tuple[Array, bool]:
    """Return the diagonal gains 1 / ([(HᴴH)⁻¹]_kk σ²), and whether any is unusable or singular."""
    return run_gains(_gains, channels, link)


def weights(channels: Channels, link: Link) -> Channels:
    """Return the [S, N, K] weights."""
    return run_weights(_weights, channels, link)


@kernel
def _gains(batch: Batch, scratch: Scratch, out: Array) -> bool:
    block, scratch = take_block(batch, scratch)
    norms, scratch = take(scratch, (batch.users, LANES))
    beams, users = batch.channels.shape[1], batch.users
    for first in range(batch.start, batch.stop, LANES):
        is_complex = gather(batch, first, block)
        for k in range(users):
            store(norms, (k, 0), inner(block[k], block[k], beams, is_complex)[0])
        orthogonalise(block, beams, 0.0, is_complex)
        entries = out[first : min(first + LANES, batch.stop)].flat
        for at in range(len(entries)):
            entries[at] = 0.0
        for k in range(users):
            inverse, at = spread(0.0), (beams + k) * LANES
            for later in range(k, users):
                re, im = load(block, (later, 0, at)), load(block, (later, 1, at))
                inverse += re * re + im * im
            loss = inverse * load(norms, (k, 0))
            gain = if_greater(loss, _SINGULAR, math.nan, 1.0 / (inverse * batch.noise_w))
            store_across(out, (first, k, k), batch.stop, gain)
    return any_unusable(out, batch.start, batch.stop, batch.budget_w)


@kernel
def _weights(batch: Batch, scratch: Scratch, out: Array) -> None:
    basis, scratch = take_block(batch, scratch)
    vectors, scratch = take_block(batch, scratch)
    beams, users = batch.channels.shape[1], batch.users
    for first in range(batch.start, batch.stop, LANES):
        is_complex = gather(batch, first, basis)
        orthogonalise(basis, beams, 0.0, is_complex)
        for k in range(users):  # W = (H R⁻¹) R⁻ᴴ, summed backwards to undo lost orthogonality.
            clear(vectors[k], 0, beams)
            at = (beams + k) * LANES
            for j in range(users - 1, -1, -1):
                re, im = inner(basis[j], vectors[k], beams, is_complex)
                re, im = re - load(basis, (j, 0, at)), im + load(basis, (j, 1, at))
                subtract(vectors[k], re, im, basis[j], beams, is_complex)
        write_weights(batch, first, vectors, out)
