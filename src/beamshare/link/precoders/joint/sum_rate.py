"""Moving the beams towards the highest sum rate, while they still serve the chosen set.

At a peak, each user's power is water-filled above its demand, at a price that counts what its beam
radiates and whom it disturbs. Each step moves that way, and the uplink powers and the feeds' prices
follow. A step may overshoot, so only the best point that serves the set is kept.
"""

import math

from beamshare.arrays import Array, Indices
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.indices import list_members
from beamshare.compute.lanes import LANES, lane_sum, load, spread
from beamshare.compute.logarithm import log1p
from beamshare.compute.rows import assign, combine, dot, fill, multiply, total
from beamshare.compute.scratch import Scratch, take
from beamshare.link.precoders.joint.admission import Search, keep_point, return_to_point
from beamshare.link.precoders.joint.channel import TIE, Channel
from beamshare.link.precoders.joint.duality import (
    Beams,
    find_loads,
    form_beams,
    least_powers,
    move_prices,
)

_FEWEST_STEPS, _MOST_STEPS = 16, 100  # Each user adds two, as more users settle more slowly.
_SEED = 0.2  # See `_water_fill`.
_SETTLED = 5e-4  # The climb ends when the sum rate changes by less than this part,
_NEARLY_FITS = 1.02  # and the highest load is below this.

# Steps aim above the targets by a part in this range, so as to meet them before they converge. It
# grows by the factor after a point that does not serve the set, and shrinks after one that does.
_LEAST_EXCESS, _MOST_EXCESS, _EXCESS_FACTOR = 2e-4, 0.05, 1.15


@routine
def raise_sum_rate(
    channel: Channel, beams: Beams, search: Search, users: Indices, scratch: Scratch
) -> None:
    """Replace the search's point by the one with the highest sum rate among `users`."""
    width, last = len(search.members), len(beams.leak)
    target, aim, power, uplink, space, scratch = take(scratch, width, width, width, width, width)
    members = list_members(search.members, space)
    multiply(target, search.members, channel.target)
    fill(uplink, 0.0)
    return_to_point(search, beams)
    highest, previous, excess = 0.0, 0.0, _LEAST_EXCESS
    for step in range(1, min(_FEWEST_STEPS + 2 * len(users), _MOST_STEPS) + 1):
        form_beams(channel, beams, users)
        servable = least_powers(beams, members, target)
        if step == 1:
            assign(power, 1.0, beams.tableau[last])
        assign(aim, 1.0 + excess, target)
        _water_fill(beams, len(users), aim, _SEED / (step * step), power, uplink, scratch)
        nats = _rate_within_limits(channel, beams, users, power, scratch) if servable else 0.0
        if nats > highest * TIE:
            highest = nats
            keep_point(search, beams)
        busiest = find_loads(channel, beams, users, power)
        if abs(nats - previous) < _SETTLED * nats and busiest < _NEARLY_FITS:
            break
        previous = nats
        excess = excess / _EXCESS_FACTOR if nats > 0.0 else excess * _EXCESS_FACTOR
        excess = min(max(excess, _LEAST_EXCESS), _MOST_EXCESS)
        move_prices(channel, beams)
        assign(beams.uplink, 1.0 / total(uplink), uplink)


@inlined
def _water_fill(
    beams: Beams, users: int, aim: Array, seed: float, power: Array, uplink: Array, scratch: Scratch
) -> None:
    """Move the powers towards max(aim·noise, level / price − noise), at a level that costs 1.

    A user with SINR γ goes 2γ / (2γ + 1) of the way: at low SINR, whole steps would hand all the
    power back and forth. γ counts a share of `seed` too, so that a user without power can start.
    Also writes the uplink powers that give the same SINRs.
    """
    width, cost = len(power), beams.cost
    noise, price, slope, offset, scratch = take(scratch, width, width, width, width)
    combine(noise, 1.0, power, beams.leak[:users])
    for k in range(users):
        price[k] = cost[k] + dot(beams.uplink, beams.leak[k])
        twice = 2.0 * (power[k] + seed / (users * cost[k]))
        way = twice / (twice + noise[k])
        slope[k], offset[k] = way / price[k], way * (noise[k] + power[k]) - power[k]
    level, before = math.inf, -1
    for _ in range(users + 2):
        left, rise, above = 1.0, 0.0, 0
        for k in range(users):
            floor, filled = aim[k] * noise[k], level * slope[k] - offset[k]
            if filled > floor:
                power[k], above = filled, above + 1
                left, rise = left + cost[k] * offset[k], rise + cost[k] * slope[k]
            else:
                power[k], left = floor, left - cost[k] * floor
        if above == 0 or above == before:
            break
        level, before = left / rise, above
    for k in range(users):
        uplink[k] = power[k] / noise[k] * price[k]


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
