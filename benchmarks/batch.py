"""Large batches: JointOpt against vectorised NumPy, and two threads against one."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from beamshare import allocate
from beamshare.arrays import Array, Channels
from beamshare.compute.threads import use_threads
from benchmarks.timing import Row, draw_channels, race, require, same_rates
from benchmarks.vectorised import jointopt_rates

PEER_CHUNK = 2000  # NumPy is fastest when its temporaries stay in the cache.


def compare_jointopt(samples: int = 35_000, rounds: int = 15) -> Iterator[Row]:
    channels = draw_channels(samples)

    def peer(demand_mbps: float, precoder: str) -> Array:
        chunks = (channels[first : first + PEER_CHUNK] for first in range(0, samples, PEER_CHUNK))
        return np.concatenate([jointopt_rates(chunk, demand_mbps, precoder) for chunk in chunks])

    for precoder, demand_mbps in (("zf", 250), ("rzf", 250), ("rzf", 800)):
        own = partial(allocate, channels, demand_mbps, "jointopt", precoder)
        (own_s, peer_s), answers = race([own, partial(peer, demand_mbps, precoder)], rounds)
        name = f"`jointopt`, {precoder.upper()}, {demand_mbps} Mbps, {samples:,} samples"
        agreement = same_rates(answers[0].rate_mbps, answers[1], 1e-6)
        yield Row(name, own_s, "vectorised NumPy", peer_s, agreement)


def compare_threads(samples: int = 350_000, rounds: int = 15) -> Iterator[Row]:
    channels = draw_channels(samples)

    def on(threads: int, batch: Channels, method: str) -> Array:
        with use_threads(threads):
            return allocate(batch, 650, method).power_w

    for method, batch in (("jointopt", channels), ("optimal", channels[: samples // 10])):
        (two_s, one_s), answers = race([partial(on, n, batch, method) for n in (2, 1)], rounds)
        require(np.array_equal(*answers), "the thread count changed the powers")
        name = f"`{method}` on two threads, RZF, 650 Mbps, {len(batch):,} samples"
        yield Row(name, two_s, "one thread", one_s, "identical bits")
