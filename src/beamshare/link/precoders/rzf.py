"""Regularised zero forcing: W = H (HᴴH + K σ² / P · I)⁻¹."""

from beamshare.arrays import Array, Channels
from beamshare.compute.compiled import kernel
from beamshare.compute.lanes import LANES, load, store
from beamshare.link.budget import Link
from beamshare.link.precoders.blocks import (
    clear,
    gather,
    orthogonalise,
    run_precoder,
    subtract,
    write_gains,
)


def gains(channels: Channels, link: Link) -> Array:
    """Return the [S, K, K] gains."""
    return run_precoder(_gains, channels, link)


@kernel
def _gains(
    start: int, stop: int, work: Array, channels: Array, noise_w: float, budget_w: float, out: Array
) -> None:
    block, basis, vectors = work[0], work[1], work[2]
    beams, users = channels.shape[1], len(block)
    for first in range(start, stop, LANES):
        is_complex = gather(channels, first, stop, block)
        for k in range(users):
            for at in range(0, beams * LANES, LANES):
                store(basis, (k, 0, at), load(block, (k, 0, at)))
                store(basis, (k, 1, at), load(block, (k, 1, at)))
        orthogonalise(basis, beams, users * noise_w / budget_w, is_complex)
        for k in range(users):  # W = (H R⁻¹) R⁻ᴴ, up to a factor.
            clear(vectors[k], 0, beams)
            at = (beams + k) * LANES
            for later in range(k, users):
                re, im = load(basis, (later, 0, at)), load(basis, (later, 1, at))
                subtract(vectors[k], re, 0.0 - im, basis[later], beams, is_complex)
        write_gains(block, vectors, beams, is_complex, noise_w, out, first, stop)
