"""Maximum ratio transmission: W = H."""

from beamshare.arrays import Array, Channels
from beamshare.compute.compiled import kernel
from beamshare.compute.lanes import LANES
from beamshare.link.budget import Link
from beamshare.link.precoders.blocks import gather, run_precoder, write_gains


def gains(channels: Channels, link: Link) -> Array:
    """Return the [S, K, K] gains."""
    return run_precoder(_gains, channels, link)


@kernel
def _gains(
    start: int, stop: int, work: Array, channels: Array, noise_w: float, budget_w: float, out: Array
) -> None:
    block = work[0]
    for first in range(start, stop, LANES):
        is_complex = gather(channels, first, stop, block)
        write_gains(block, block, channels.shape[1], is_complex, noise_w, out, first, stop)
