"""The best beams for given uplink powers and prices, and the least powers for given beams.

By uplink-downlink duality under per-antenna limits (Yu and Lan, 2007), the best beams are
V = (D + H Q Hᴴ)⁻¹ H for some uplink powers Q = diag(q) and feed prices D = diag(d). Here the budget
has a price too, which each feed pays its share of, and all prices sum to 1. So powers within the
limits cost at most 1, at any prices.

Each beam is scaled so that its own user hears it with gain 1: a downlink power is a received power.
`users` lists the users whose beams are wanted, and the others' rows are left as they were.
"""

import math
from typing import NamedTuple

from beamshare.arrays import Array, Indices
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.lanes import LANES, if_greater, lane_sum, load, root, spread, store
from beamshare.compute.rows import add, assign, dot, multiply, total
from beamshare.compute.scratch import Scratch, take
from beamshare.link.precoders.joint.channel import Channel
from beamshare.link.precoders.joint.products import listen, subtract, subtract_four

_RIDGE = 1e-14  # Keeps pivots positive when users coincide, however strong they are.
_WELL_CONDITIONED = 1e5  # Rounding then stays far below the targets' spare of 1e-7.
_LOWEST_PRICE = 1e-6
_KEPT = 0.8  # See `approach_start`.


class Beams(NamedTuple):
    """A point (q, d), and its beams."""

    uplink: Array  # [users]: q
    prices: Array  # [feeds]: each feed's, and the budget's at N
    vectors: Array  # [K, 2, feeds]: v_k, at any scale
    heard: Array  # [K, 2, users]: h_lᴴ v_k
    leak: Array  # [K, users]: leak[k, l] is what user l hears of beam k, and zero for l = k
    radiated: Array  # [K, feeds]: what each feed radiates for beam k
    cost: Array  # [users]: the price of that
    alone: Array  # [users]: h_kᴴ D⁻¹ h_k, the SNR that a cost of 1 buys with nobody else there
    tableau: Array  # [K + 1, users]: see `least_powers`
    loads: Array  # [feeds]: the part of each limit that is used, and of the budget at N


@inlined
def take_beams(channel: Channel, scratch: Scratch) -> tuple[Beams, Scratch]:
    """Room for the beams of a channel of this size."""
    users, wide, long = len(channel.rows), len(channel.target), len(channel.share)
    uplink, prices, vectors, heard, leak, scratch = take(
        scratch, wide, long, (users, 2, long), (users, 2, wide), (users, wide)
    )
    radiated, cost, alone, tableau, loads, scratch = take(
        scratch, (users, long), wide, wide, (users + 1, wide), long
    )
    beams = Beams(uplink, prices, vectors, heard, leak, radiated, cost, alone, tableau, loads)
    return beams, scratch


@routine
def form_beams(channel: Channel, beams: Beams, users: Indices) -> None:
    """Compute the beams of the point, as V = D⁻¹ H (Q⁻¹ + Hᴴ D⁻¹ H)⁻¹ by Gauss-Jordan.

    Loads are then measured from V. So are the leaks, if rounding may have parted them from it.
    """
    vectors, heard, prices = beams.vectors, beams.heard, beams.prices
    budget_price, width = prices[len(channel.columns)], len(prices)
    for at in range(0, width, LANES):
        price = load(prices, at) + budget_price * load(channel.share, at)
        inverse = if_greater(price, 0.0, 1.0 / price, 0.0)
        for k in users:
            store(vectors, (k, 0, at), inverse * load(channel.rows, (k, 0, at)))
            store(vectors, (k, 1, at), inverse * load(channel.rows, (k, 1, at)))
    listen(channel.columns, vectors, users, channel.is_complex, heard)
    for k in users:
        beams.alone[k] = heard[k, 0, k]
    if _eliminate(beams, users, channel.is_complex) > _WELL_CONDITIONED:
        listen(channel.columns, vectors, users, channel.is_complex, heard)
    for k in users:
        scale = 1.0 / (heard[k, 0, k] * heard[k, 0, k] + heard[k, 1, k] * heard[k, 1, k])
        for at in range(0, heard.shape[2], LANES):
            re, im = load(heard, (k, 0, at)), load(heard, (k, 1, at))
            store(beams.leak, (k, at), (re * re + im * im) * scale)
        beams.leak[k, k] = 0.0
        cost = spread(0.0)
        for at in range(0, width, LANES):
            re, im = load(vectors, (k, 0, at)), load(vectors, (k, 1, at))
            power = (re * re + im * im) * scale
            store(beams.radiated, (k, at), power)
            cost += power * (load(prices, at) + budget_price * load(channel.share, at))
        beams.cost[k] = lane_sum(cost)


@inlined
def _eliminate(beams: Beams, users: Indices, is_complex: bool) -> float:
    """Gauss-Jordan on Q⁻¹ + `heard`, and the same on `vectors`. Returns a bound on its condition.

    Long real rows would wait on memory, so four pivots first clear each other, and then clear each
    other row in one pass.
    """
    vectors, heard, factors = beams.vectors, beams.heard, beams.cost  # The costs come later.
    blocked = 0 if is_complex or heard.shape[2] == LANES else len(users) & -4
    condition = 1.0
    for place in range(len(users)):
        j, first = users[place], place & -4
        condition += beams.uplink[j] * beams.alone[j]
        factors[j] = 1.0 / (heard[j, 0, j] + (1.0 / beams.uplink[j] + _RIDGE * beams.alone[j]))
        rows = users[first : first + 4] if place < blocked else users
        for k in rows:
            if k != j:
                re, im = heard[k, 0, j] * factors[j], heard[k, 1, j] * factors[j]
                subtract(heard, k, re, im, j, is_complex)
                subtract(vectors, k, re, im, j, is_complex)
        if place < blocked and place == first + 3:
            four = a, b, c, d = rows[0], rows[1], rows[2], rows[3]
            for other in range(len(users)):
                if other & -4 != first:
                    k = users[other]
                    of_a, of_b = heard[k, 0, a] * factors[a], heard[k, 0, b] * factors[b]
                    of_c, of_d = heard[k, 0, c] * factors[c], heard[k, 0, d] * factors[d]
                    subtract_four(heard, k, (of_a, of_b, of_c, of_d), four)
                    subtract_four(vectors, k, (of_a, of_b, of_c, of_d), four)
    return condition


@routine
def least_powers(beams: Beams, users: Indices, target: Array) -> bool:
    """Find the least powers that meet the targets with these beams, if any do.

    The tableau's last row then holds the downlink powers, and its place K their cost. Place K of
    row k holds user k's uplink power, over its target. Only non-negative terms are added, so the
    result is accurate however tight the targets are.
    """
    tableau, last = beams.tableau, len(beams.leak)
    for k in users:
        multiply(tableau[k], beams.leak[k], target)
        tableau[k, last] = beams.cost[k]
    assign(tableau[last], 1.0, target)
    count = len(users)
    for place in range(count):
        k = users[place]
        pivot = 1.0 - tableau[k, k]
        if not pivot > 0.0:
            return False
        row = tableau[k]
        assign(row, 1.0 / pivot, row)
        for later in range(place + 1, count + 1):
            other = tableau[users[later] if later < count else last]
            add(other, other, other[k], row)
    for place in range(count - 1, 0, -1):
        k = users[place]
        for earlier in range(place):
            tableau[users[earlier], last] += tableau[users[earlier], k] * tableau[k, last]
    return True


@routine
def find_loads(channel: Channel, beams: Beams, users: Indices, power: Array) -> float:
    """Write the loads that these downlink powers cause, and return the highest."""
    loads, feeds = beams.loads, len(channel.columns)
    for at in range(0, len(loads), LANES):
        partial = spread(0.0)
        for k in users:
            partial += power[k] * load(beams.radiated, (k, at))
        store(loads, at, partial)
    highest = loads[feeds] = dot(loads, channel.share)
    for n in range(feeds):
        highest = loads[n] if loads[n] > highest else highest
    return highest


@routine
def start_point(channel: Channel, beams: Beams, members: Array) -> None:
    """Equal uplink powers for a set, and equal prices: without feed limits, this is RZF."""
    assign(beams.uplink, 1.0 / total(members), members)
    assign(beams.prices, 1.0 / total(channel.priced), channel.priced)


@routine
def approach_start(channel: Channel, beams: Beams, members: Array) -> None:
    """Move another set's point a little towards `start_point`, so that no price stays near zero."""
    uplink, prices = beams.uplink, beams.prices
    multiply(uplink, uplink, members)
    spent = total(uplink)
    if not (0.0 < spent < math.inf and total(prices) > 0.0):
        start_point(channel, beams, members)
        return
    assign(uplink, _KEPT / spent, uplink)
    add(uplink, uplink, (1.0 - _KEPT) / total(members), members)
    assign(prices, _KEPT / total(prices), prices)
    add(prices, prices, (1.0 - _KEPT) / total(channel.priced), channel.priced)


@routine
def move_prices(channel: Channel, beams: Beams) -> None:
    """Multiply each price by its load to the power ¾.

    A load falls at most as its price squared, so the prices would swing for ever at a power of 1.
    """
    prices = beams.prices
    for at in range(0, len(prices), LANES):
        half = root(load(beams.loads, at))
        store(prices, at, load(prices, at) * half * root(half))
    scale = 1.0 / total(prices)
    for at in range(0, len(prices), LANES):
        store(prices, at, scale * load(prices, at) + _LOWEST_PRICE * load(channel.priced, at))
    assign(prices, 1.0 / total(prices), prices)
