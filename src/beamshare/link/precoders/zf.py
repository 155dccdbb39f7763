"""Zero forcing: W = H (HᴴH)⁻¹, which cancels all interference."""

import math

from beamshare.arrays import Array, Channels
from beamshare.compute.compiled import kernel
from beamshare.compute.lanes import LANES, if_greater, load, spread, store, store_across
from beamshare.link.budget import Link
from beamshare.link.precoders.blocks import gather, inner, orthogonalise, run_precoder

# A user that keeps less than 1 / this of its channel's power is a combination of the others but
# for rounding. It is the square of a condition number.
_SINGULAR = 1e26


def gains(channels: Channels, link: Link) -> Array:
    """Return the diagonal gains G[k, k] = 1 / ([(HᴴH)⁻¹]_kk σ²); NaN where H is singular."""
    return run_precoder(_gains, channels, link)


@kernel
def _gains(
    start: int, stop: int, work: Array, channels: Array, noise_w: float, budget_w: float, out: Array
) -> None:
    block, norms = work[0], work[1]
    beams, users = channels.shape[1], len(block)
    for first in range(start, stop, LANES):
        is_complex = gather(channels, first, stop, block)
        for k in range(users):
            store(norms, (k, 0, 0), inner(block[k], block[k], beams, is_complex)[0])
        orthogonalise(block, beams, 0.0, is_complex)
        entries = out[first : min(first + LANES, stop)].flat
        for at in range(len(entries)):
            entries[at] = 0.0
        for k in range(users):
            inverse, at = spread(0.0), (beams + k) * LANES
            for later in range(k, users):
                re, im = load(block, (later, 0, at)), load(block, (later, 1, at))
                inverse += re * re + im * im
            loss = inverse * load(norms, (k, 0, 0))
            gain = if_greater(loss, _SINGULAR, math.nan, 1.0 / (inverse * noise_w))
            store_across(out, (first, k, k), stop, gain)
