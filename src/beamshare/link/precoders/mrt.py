"""Maximum ratio transmission: W = H."""

from beamshare.arrays import Array, Channels
from beamshare.compute.compiled import kernel
from beamshare.compute.lanes import LANES
from beamshare.compute.scratch import Scratch
from beamshare.link.budget import Link
from beamshare.link.gains import any_unusable
from beamshare.link.precoders.blocks import (
    Batch,
    gather,
    run_gains,
    run_weights,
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
    for first in range(batch.start, batch.stop, LANES):
        is_complex = gather(batch, first, block)
        write_gains(batch, first, block, block, is_complex, out)
    return any_unusable(out, batch.start, batch.stop, batch.budget_w)


@kernel
def _weights(batch: Batch, scratch: Scratch, out: Array) -> None:
    block, scratch = take_block(batch, scratch)
    for first in range(batch.start, batch.stop, LANES):
        gather(batch, first, block)
        write_weights(batch, first, block, out)
