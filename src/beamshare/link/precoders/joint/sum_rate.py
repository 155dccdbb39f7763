"""Moving the beams towards the highest sum rate, while they still serve the chosen set.

At a peak, each user's power is water-filled above its demand, at a price that counts what its beam
radiates and whom it disturbs. Each step does that once, and the uplink powers and the feeds' prices
follow. A step may overshoot, so only the best point that serves the set is kept.
"""

import math

from beamshare.arrays import Array, Indices
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.indices import list_members
from beamshare.compute.lanes import LANES, lane_sum, load, spread
from beamshare.compute.logarithm import log1p
from beamshare.compute.rows import assign, combine, dot, fill, multiply
from beamshare.compute.scratch import Scratch, take
from beamshare.link.precoders.joint.admission import Search, keep_point, return_to_point
from beamshare.link.precoders.joint.channel import Channel
from beamshare.link.precoders.joint.duality import (
    Beams,
    find_loads,
    form_beams,
    least_powers,
    move_prices,
)

_MOST_STEPS = 30
_AIM = 1.002  # Steps aim this far above the targets, so that they meet them before they converge.
_SETTLED = 1e-4


@routine
def raise_sum_rate(
    channel: Channel, beams: Beams, search: Search, users: Indices, scratch: Scratch
) -> None:
    """Replace the search's point by the one with the highest sum rate among `users`."""
    width, last = len(search.members), len(beams.leak)
    target, power, noise, price, space, scratch = take(scratch, width, width, width, width, width)
    members, least = list_members(search.members, space), beams.tableau[last]
    multiply(target, search.members, channel.target)
    return_to_point(search, beams)
    highest = previous = 0.0
    for step in range(_MOST_STEPS):
        form_beams(channel, beams, users)
        servable = least_powers(beams, members, target)
        if step == 0:
            assign(power, 1.0, least)
        combine(noise, 1.0, power, beams.leak[: len(users)])
        for k in users:
            price[k] = beams.cost[k] + dot(beams.uplink, beams.leak[k])
        _water_fill(beams.cost, price, noise, target, len(users), power)
        nats = _rate_within_limits(channel, beams, users, power, scratch) if servable else 0.0
        if nats > highest * (1.0 + _SETTLED / 10):
            highest = nats
            keep_point(search, beams)
        busiest = find_loads(channel, beams, users, power)
        if abs(nats - previous) < _SETTLED * nats and busiest < 1.0 + 20 * _SETTLED:
            break
        previous = nats
        move_prices(channel, beams)
        for k in users:
            beams.uplink[k] = power[k] / noise[k] * price[k]


@inlined
def _water_fill(
    cost: Array, price: Array, noise: Array, target: Array, users: int, power: Array
) -> None:
    """power = max(target·noise, level / price − noise), at the level that makes the cost 1."""
    level, before = math.inf, -1
    for _ in range(users + 2):
        left, slope, above = 1.0, 0.0, 0
        for k in range(users):
            floor, filled = _AIM * target[k] * noise[k], level / price[k] - noise[k]
            if filled > floor:
                power[k], above = filled, above + 1
                left, slope = left + cost[k] * noise[k], slope + cost[k] / price[k]
            else:
                power[k], left = floor, left - cost[k] * floor
        if above in (0, before):
            break
        level, before = left / slope, above


@inlined
def _rate_within_limits(
    channel: Channel, beams: Beams, users: Indices, power: Array, scratch: Scratch
) -> float:
    """A sum rate that these beams give, in nats, or 0 if the least powers do not fit.

    It is that of the last point within the limits on the way from the least powers to `power`.
    """
    least, loads = beams.tableau[len(beams.leak)], beams.loads
    base, point, noise, scratch = take(scratch, len(loads), len(power), len(power))
    if not find_loads(channel, beams, users, least) <= 1.0:
        return 0.0
    assign(base, 1.0, loads)
    find_loads(channel, beams, users, power)
    way = 1.0
    for n in range(len(loads)):
        if loads[n] > 1.0:
            way = min(way, (1.0 - base[n]) / (loads[n] - base[n]))
    fill(point, 0.0)
    for k in users:
        point[k] = least[k] + way * (power[k] - least[k])
    combine(noise, 1.0, point, beams.leak[: len(users)])
    nats = spread(0.0)
    for at in range(0, len(point), LANES):
        nats += log1p(load(point, at) / load(noise, at))
    return lane_sum(nats)
