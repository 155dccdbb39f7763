"""One slot's weights, powers and MODCODs, for a weighted sum rate. Every scheduler shares this.

The precoder forms weights from uplink powers and feed prices. At a peak of Σ λ_k·ln(1 + γ_k / gap),
each downlink power is in proportion to λ_k·γ_k / (gap + γ_k) over the user's uplink noise and
interference, and each uplink power likewise over the downlink's. The first steps set them so by
turns, while the feeds' prices follow their loads. Later steps aim at thresholds of MODCODs.
"""

import math

from beamshare.arrays import Indices
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.indices import list_members
from beamshare.compute.lanes import LANES, load, spread, store
from beamshare.compute.rows import assign, dot, fill, total
from beamshare.link.precoders.joint.channel import Channel
from beamshare.link.precoders.joint.duality import find_loads, move_prices, start_point
from beamshare.scheduling.slot.delivery import (
    FAINT,
    SPARE,
    Slot,
    Transmission,
    keep_if_best,
    read_users,
    worth,
)
from beamshare.scheduling.slot.downlink import Downlink
from beamshare.scheduling.slot.precoders import form_beams

CLIMBS, AIMS = 3, 4  # The steps of each kind.
CURVATURE = 3.5  # See `_marginal_cost`.
RESERVE = 0.01  # The part of the SINRs that targets leave unused, so that few steps meet them.
STEP_LIMIT = 1.3  # At fixed SINRs loads hardly heed their prices, so up to this much counts twice.


@routine
def solve_slot(downlink: Downlink, s: Slot, sent: Transmission) -> None:
    """Write `sent`, which starts empty, from `s.chosen`, `s.price` and `s.backlog`."""
    beams, dearest = len(s.room.rows), 0.0
    fill(s.present, 0.0)
    fill(s.margin, 1.0)
    for k in range(beams):
        user = int(s.chosen[k])
        if user >= 0:
            s.present[k], s.user[k], s.margin[k] = 1.0, user, downlink.margin[user] * SPARE
            dearest = max(dearest, s.price[k])
    if dearest == 0.0:
        return
    assign(s.price, 1.0 / dearest, s.price)
    channel = read_users(downlink, s, list_members(s.present, s.space))
    _climb(downlink, channel, s)
    places = list_members(s.present, s.space)
    best, trims = keep_if_best(downlink, channel, s, places, sent, False, 0.0), False
    assign(s.target, 1.0, s.sinr)
    if total(channel.priced) > channel.priced[beams]:  # Trims spoil deep nulls, so compare.
        value = keep_if_best(downlink, channel, s, places, sent, True, best)
        if value >= best:
            best, trims = value, True
            assign(s.target, 1.0, s.sinr)
    for _ in range(AIMS * _choose_targets(downlink, s, places)):
        _aim(downlink, channel, s, places)
        best = max(best, keep_if_best(downlink, channel, s, places, sent, trims, best))


@inlined
def _climb(downlink: Downlink, channel: Channel, s: Slot) -> None:
    """Form beams and powers near the peak, and drop users who reach no MODCOD."""
    beams, step = s.beams, 0
    start_point(channel, beams, s.present)
    while True:
        step += 1
        places = list_members(s.present, s.space)
        form_beams(downlink.precoder, channel, beams, places)
        fill(s.power, 0.0)
        for k in places:
            s.power[k] = _answer(downlink, s, k, beams.uplink[k], _uplink_noise(s, k))
        _send(channel, s, places)
        if not (step > 1 and _drop(downlink, s, places)) and step >= CLIMBS:
            return
        move_prices(channel, beams)
        for k in places:
            beams.uplink[k] = s.present[k] * _answer(downlink, s, k, s.power[k], s.noise[k])
        assign(beams.uplink, 1.0 / total(beams.uplink), beams.uplink)


@inlined
def _answer(downlink: Downlink, s: Slot, k: int, power: float, noise: float) -> float:
    """A user's power in one direction, up to a common factor, from its link in the other."""
    return max(s.price[k] * power / (noise * (downlink.gap * s.margin[k] * noise + power)), FAINT)


@inlined
def _uplink_noise(s: Slot, k: int) -> float:
    return s.beams.cost[k] + dot(s.beams.uplink, s.beams.leak[k])


@inlined
def _send(channel: Channel, s: Slot, places: Indices) -> None:
    """Scale the powers to a cost of 1, and write the loads and the interference that they cause."""
    cost = 0.0
    for k in places:
        cost += s.power[k] * s.beams.cost[k]
    assign(s.power, 1.0 / cost, s.power)
    find_loads(channel, s.beams, places, s.power)
    _hear(s, places)


@inlined
def _hear(s: Slot, places: Indices) -> None:
    for at in range(0, len(s.noise), LANES):
        noise = spread(1.0)
        for k in places:
            noise += s.power[k] * load(s.beams.leak, (k, at))
        store(s.noise, at, noise)


@inlined
def _drop(downlink: Downlink, s: Slot, places: Indices) -> bool:
    """Drop the least valuable third of the users who reach no MODCOD, but never the last user."""
    lowest, value, failing = downlink.mode_sinr[min(1, len(downlink.mode_sinr) - 1)], s.spare[0], 0
    for k in places:
        sinr = s.power[k] / (s.noise[k] * s.margin[k])
        value[k] = s.price[k] * sinr if sinr < lowest else math.inf
        failing += sinr < lowest
    dropped = min((failing + 2) // 3, len(places) - 1)
    for _ in range(dropped):
        weakest = places[0]
        for k in places:
            weakest = k if value[k] < value[weakest] else weakest
        s.present[weakest], value[weakest] = 0.0, math.inf
    return dropped > 0


@inlined
def _choose_targets(downlink: Downlink, s: Slot, places: Indices) -> bool:
    """Move `s.target` from the SINRs to thresholds, and return whether anyone can gain by that.

    Each is rounded down, and further if its user's backlog is less. What that frees then lifts
    users to their next MODCOD, by gain over cost.
    """
    sinr, mbps = downlink.mode_sinr, downlink.mode_mbps
    gain, cost, upper = s.spare[0], s.spare[1], s.spare[2]
    slack, wanted, spared = 0.0, False, len(sinr) > 1
    for k in places:
        now, mode = s.target[k], 0
        while mode + 1 < len(sinr) and sinr[mode + 1] <= now and mbps[mode] < s.backlog[k]:
            mode += 1
        lower, weight, gain[k] = sinr[mode], s.price[k] * now / (downlink.gap + now), 0.0
        if len(sinr) == 1:
            lower = min(now, math.expm1(s.backlog[k] / downlink.nat_mbps) * (1.0 + RESERVE))
            wanted, spared = wanted or lower == now, spared or lower < now
        elif mode + 1 < len(sinr) and mbps[mode] < s.backlog[k]:
            wanted, upper[k] = True, sinr[mode + 1]
            cost[k] = weight * (_marginal_cost(upper[k] / now) - _marginal_cost(lower / now))
            gain[k] = worth(downlink, s, k, mbps[mode + 1]) - worth(downlink, s, k, mbps[mode])
        s.target[k] = max(lower, FAINT)
        slack -= weight * (_marginal_cost(lower / now) + RESERVE)
    while True:
        best, highest = -1, 0.0
        for k in places:
            if gain[k] > 0.0 and cost[k] < slack and gain[k] > highest * cost[k]:
                best, highest = k, gain[k] / cost[k]
        if best < 0:
            return wanted and spared
        s.target[best], gain[best], slack = upper[best], 0.0, slack - cost[best]


@inlined
def _marginal_cost(ratio: float) -> float:
    """What the others pay, to the second order, for a SINR that is so many times the peak's."""
    rise = max(ratio - 1.0, -0.5 / CURVATURE)
    return rise * (1.0 + CURVATURE * rise)


@inlined
def _aim(downlink: Downlink, channel: Channel, s: Slot, places: Indices) -> None:
    """One step towards the least powers for the targets."""
    beams, uplink = s.beams, s.spare[0]
    for k in places:
        uplink[k] = s.target[k] * s.margin[k] * _uplink_noise(s, k)
    for k in places:
        beams.uplink[k] = uplink[k]
    for n in range(len(channel.columns) + 1):
        beams.loads[n] *= min(max(beams.loads[n], 1.0 / STEP_LIMIT), STEP_LIMIT)
    move_prices(channel, beams)
    form_beams(downlink.precoder, channel, beams, places)
    _hear(s, places)
    for k in places:
        s.power[k] = s.target[k] * s.margin[k] * s.noise[k]
    _send(channel, s, places)
