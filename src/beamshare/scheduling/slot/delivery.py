"""What a slot's beams and powers deliver within the limits, and keeping the best of them.

The feeds' loads approach their limits slowly, and scaling all powers to the worst load would waste
the difference. So each feed's row of the weights is trimmed to its own limit, which near the peak
is a loss of the second order. Rates are measured after that, from the weights themselves.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Array, Indices
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.lanes import LANES, if_greater, load, root, spread, store
from beamshare.compute.logarithm import log1p
from beamshare.compute.rows import dot, fill, known_size, multiply
from beamshare.compute.scratch import Scratch, take
from beamshare.link.precoders.joint.channel import Channel, read_channel, take_channel
from beamshare.link.precoders.joint.duality import Beams, take_beams
from beamshare.link.precoders.joint.products import listen
from beamshare.scheduling.slot.downlink import Downlink

SPARE = 1.0 + 1e-7  # Kept from every limit and threshold, so that no rounding crosses one.
FAINT = 1e-30  # Keeps a power clear of underflow.


class Transmission(NamedTuple):
    """What a slot sends, with a place for each beam. In a plan, each has a row for each slot."""

    users: NDArray[np.int32]  # [N]: whom the weights are formed for, or -1
    uplink: Array  # [N]: with `prices`, the point (q, d) that gives the weights
    prices: Array  # [N + 1]
    trim: Array  # [N]: the factor on each feed's power
    power_w: Array  # [N]
    rate_mbps: Array  # [N]


class Slot(NamedTuple):
    """The slot solver's room. Each row has an entry for each place, or for each feed."""

    room: Channel
    beams: Beams
    trimmed: Array  # as `Beams.vectors`
    heard: Array  # as in `Beams`, for those
    spare: Array  # [3, places]: for whatever a step needs
    chosen: Array  # these three are given: a user, or -1
    price: Array  # its λ
    backlog: Array  # and what waits for it, in Mbps·slots
    user: Array
    present: Array  # 0 for an empty place, or once its user is dropped
    space: Array
    margin: Array
    power: Array
    noise: Array  # with the interference
    target: Array
    trim: Array  # the factor on each feed's power
    sinr: Array  # after the trim and the margin
    rate: Array


@inlined
def take_slot(downlink: Downlink, scratch: Scratch) -> tuple[Slot, Scratch]:
    """Room to solve a slot."""
    feeds = known_size(len(downlink.share), downlink.wide)
    room, scratch = take_channel(feeds, downlink.share[:feeds], downlink.priced, scratch)
    beams, scratch = take_beams(room, scratch)
    wide = len(room.target)
    trimmed, heard, spare, r, scratch = take(
        scratch, (feeds, 2, wide), (feeds, 2, wide), (3, wide), (13, wide)
    )
    rows = (r[0], r[1], r[2], r[3], r[4], r[5], r[6], r[7], r[8], r[9], r[10], r[11], r[12])
    return Slot(room, beams, trimmed, heard, spare, *rows), scratch


@inlined
def of_slot(plan: Transmission, slot: int) -> Transmission:
    """One row of a plan."""
    point = (plan.users[slot], plan.uplink[slot], plan.prices[slot])
    return Transmission(*point, plan.trim[slot], plan.power_w[slot], plan.rate_mbps[slot])


@inlined
def read_users(downlink: Downlink, s: Slot, places: Indices) -> Channel:
    """The channel of `s.user`. An empty place gets any user, for whom no beam will be formed."""
    order = s.user[: len(s.room.rows)]
    for k in range(len(order)):
        order[k] = order[k if s.present[k] > 0.0 else places[0]]
    # Its targets go unused, so any [U] numbers will do for them.
    return read_channel(downlink.channels, downlink.amplitude, downlink.margin, order, s.room)


@inlined
def worth(downlink: Downlink, s: Slot, k: int, rate_mbps: float) -> float:
    """More than a user's backlog is worth nothing, but clearing that is worth at least a turn."""
    if rate_mbps >= s.backlog[k]:
        rate_mbps = max(s.backlog[k], downlink.typical_mbps[int(s.user[k])])
    return s.price[k] * rate_mbps


@routine
def keep_if_best(
    downlink: Downlink,
    channel: Channel,
    s: Slot,
    places: Indices,
    sent: Transmission,
    trims: bool,
    best: float,
) -> float:
    """Fit the powers to the limits, and return their worth. Above `best`, they go to `sent`."""
    scale, feeds = _fit(channel, s, trims), len(channel.columns)
    _measure(downlink, channel, s, places, scale)
    value = 0.0
    for k in places:
        value += worth(downlink, s, k, s.rate[k])
    if value > best:
        for n in range(feeds):
            sent.prices[n], sent.trim[n] = s.beams.prices[n], s.trim[n]
        sent.prices[feeds] = s.beams.prices[feeds]
        multiply(s.trim, s.trim, channel.share)
        for k in places:
            power_w = scale * downlink.budget_w * s.power[k] * dot(s.trim, s.beams.radiated[k])
            sent.users[k], sent.uplink[k] = s.user[k], s.beams.uplink[k]
            sent.power_w[k], sent.rate_mbps[k] = power_w * (s.rate[k] > 0.0), s.rate[k]
    return value


@inlined
def _fit(channel: Channel, s: Slot, trims: bool) -> float:
    """Write the trims, and return the factor by which all powers then just fit.

    A feed below its limit is raised up to twofold, as far as its price is not the budget's.
    """
    prices, loads, feeds = s.beams.prices, s.beams.loads, len(channel.columns)
    highest = spent = 0.0
    fill(s.trim, 0.0)
    for n in range(feeds):
        own = prices[n] / (prices[n] + prices[feeds] * channel.share[n] + FAINT)
        s.trim[n] = min(1.0 / (loads[n] + FAINT), 1.0 + own) if trims else 1.0
        highest = max(highest, s.trim[n] * loads[n])
        spent += s.trim[n] * loads[n] * channel.share[n]
    return 1.0 / (SPARE * max(highest, spent))


@inlined
def _measure(downlink: Downlink, channel: Channel, s: Slot, places: Indices, scale: float) -> None:
    """Write the SINRs and the rates."""
    for at in range(0, len(s.trim), LANES):
        amplitude = root(load(s.trim, at))
        for k in places:
            store(s.trimmed, (k, 0, at), amplitude * load(s.beams.vectors, (k, 0, at)))
            store(s.trimmed, (k, 1, at), amplitude * load(s.beams.vectors, (k, 1, at)))
    listen(channel.columns, s.trimmed, places, channel.is_complex, s.heard)
    sent = s.spare[0]  # Each beam's power, at the scale of its vector.
    fill(s.sinr, 0.0)
    for k in places:
        sent[k] = scale * s.power[k] / (s.beams.heard[k, 0, k] ** 2 + s.beams.heard[k, 1, k] ** 2)
        s.sinr[k] = sent[k] * (s.heard[k, 0, k] ** 2 + s.heard[k, 1, k] ** 2)
        s.heard[k, 0, k] = s.heard[k, 1, k] = 0.0
    for at in range(0, len(s.sinr), LANES):
        noise = spread(1.0)
        for k in places:
            re, im = load(s.heard, (k, 0, at)), load(s.heard, (k, 1, at))
            noise += sent[k] * (re * re + im * im)
        store(s.sinr, at, load(s.sinr, at) / (noise * load(s.margin, at)))
    for at in range(0, len(s.sinr), LANES):
        sinr = load(s.sinr, at)
        rate = spread(0.0) if len(downlink.mode_sinr) > 1 else downlink.nat_mbps * log1p(sinr)
        for mode in range(1, len(downlink.mode_sinr)):
            rate = if_greater(sinr, downlink.mode_sinr[mode], downlink.mode_mbps[mode], rate)
        store(s.rate, at, rate)
