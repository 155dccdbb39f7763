"""Weights for the demands and the limits: first the most users, then the most rate."""

import math
from typing import NamedTuple

import numpy as np

from beamshare.arrays import Array, Channels, Mask
from beamshare.compute.compiled import inlined, kernel
from beamshare.compute.indices import list_members
from beamshare.compute.rows import known_size, wide_flag
from beamshare.compute.scratch import Scratch, take
from beamshare.compute.threads import run_batch
from beamshare.link.arguments import as_shape
from beamshare.link.budget import Link
from beamshare.link.precoders.joint.admission import (
    Search,
    choose_users,
    keep_point,
    return_to_point,
)
from beamshare.link.precoders.joint.channel import (
    TIE,
    feed_units,
    order_users,
    read_channel,
    take_channel,
)
from beamshare.link.precoders.joint.duality import form_beams, start_point, take_beams
from beamshare.link.precoders.joint.sum_rate import raise_sum_rate

# The search for a better set takes at most this many steps, and about this many multiplications.
_MOST_STEPS, _MOST_WORK = 20_000, 2_000_000_000
_FEWEST_SETS, _LEAST_PATIENCE = 50, 30  # One set may take a share of the steps.


class _Batch(NamedTuple):
    start: int
    stop: int
    channels: Channels
    target_sinr: Array
    amplitude: Array  # these three as from `feed_units`
    share: Array
    priced: Array
    steps: int  # as in `Search`
    patience: int
    wide: bool | None  # from `wide_flag`


def design(channels: Channels, target_sinr: Array, link: Link) -> tuple[Channels, Mask]:
    """Return [S, N, K] complex weights with unit-norm columns, and the [S, K] users they serve.

    Args:
        channels: [S, N, K], not divided by the noise. A sample that is not finite gets NaN.
        target_sinr: [S, K], not negative.
        link: the budget, the noise and the feeds' limits. A feed whose limit is 0 gets no weight.
    """
    samples, feeds, users = channels.shape
    step_work = users * users * (feeds + users)
    steps = min(_MOST_STEPS, _MOST_WORK // step_work)
    out, chosen = np.empty(channels.shape, np.complex128), np.zeros((samples, users), np.bool_)
    arguments = (
        np.require(channels, np.complex128, ["C", "A", "W"]),
        as_shape("target_sinr", target_sinr, (samples, users)),
        *feed_units(link, feeds),
        steps,
        max(steps // _FEWEST_SETS, _LEAST_PATIENCE),
        wide_flag(feeds, users),
        out,
        chosen,
    )
    run_batch(_weights, samples, 2000 + 10 * users * step_work, arguments)
    return out, chosen


@kernel
def _weights(batch: _Batch, scratch: Scratch, out: Channels, chosen: Mask) -> None:
    feeds, users = known_size(out.shape[1], batch.wide), known_size(out.shape[2], batch.wide)
    room, scratch = take_channel(users, batch.share[:feeds], batch.priced, scratch)
    beams, scratch = take_beams(room, scratch)
    wide, long = len(room.target), len(room.share)
    members, uplink, prices, progress, scratch = take(scratch, wide, wide, long, 2)
    search = Search(members, uplink, prices, progress, batch.steps, batch.patience)
    order, space, scratch = take(scratch, wide, wide)
    for s in range(batch.start, batch.stop):
        given, wanted = batch.channels[s], batch.target_sinr[s]
        count = order_users(given, batch.amplitude, wanted, order, space)
        if count > 0:
            channel = read_channel(given, batch.amplitude, wanted, order[:count], room)
            for k in range(wide):
                members[k] = k < count
            everyone = list_members(members, space)
            start_point(channel, beams, members)
            keep_point(search, beams)
            choose_users(channel, beams, search, scratch)
            raise_sum_rate(channel, beams, search, everyone, scratch)
            return_to_point(search, beams)
            form_beams(channel, beams, everyone)
            for place in range(count):
                k = int(order[place])
                chosen[s, k] = members[place] > 0.0 or wanted[k] == 0.0
        _write(given, batch.share, beams.vectors, order, count, out[s])


@inlined
def _write(
    given: Channels, share: Array, vectors: Array, order: Array, count: int, out: Channels
) -> None:
    """Write the beams in the feeds' own units. A user who has none gets its best live feed."""
    feeds, users = out.shape
    for k in range(users):
        best, loudest = 0, -1.0
        for n in range(feeds):
            out[n, k] = 0.0 if count >= 0 else math.nan
            size = given[n, k].real * given[n, k].real + given[n, k].imag * given[n, k].imag
            if share[n] > 0.0 and size > loudest * TIE:
                best, loudest = n, size
        out[best, k] += 1.0
    for place in range(count):
        power = 0.0
        for n in range(feeds):
            re, im = vectors[place, 0, n], vectors[place, 1, n]
            power += share[n] * (re * re + im * im)
        if 1e-290 < power < math.inf:
            for n in range(feeds):
                scale = math.sqrt(share[n] / power)
                entry = complex(scale * vectors[place, 0, n], scale * vectors[place, 1, n])
                out[n, int(order[place])] = entry
