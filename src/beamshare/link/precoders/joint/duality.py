"""The best beams for given uplink powers and prices, and the least powers for given beams.

By uplink-downlink duality under per-antenna limits (Yu and Lan, 2007), the best beams are
V = (D + H Q Hᴴ)⁻¹ H for some uplink powers Q = diag(q) and feed prices D = diag(d). Here the budget
has a price too, which each feed pays its share of, and all prices sum to 1. So powers within the
limits cost at most 1, at any prices.

Each beam is scaled so that its own user hears it with gain 1: a downlink power is a received power.
`users` lists the users whose beams are wanted, and the others' rows are left as they were.
"""

from typing import NamedTuple

from beamshare.arrays import Array, Indices
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.lanes import LANES, if_greater, lane_sum, load, root, spread, store
from beamshare.compute.rows import assign, dot, multiply, total
from beamshare.link.precoders.joint.channel import Channel

_RIDGE = 1e-14  # Keeps pivots positive when users coincide, however strong they are.
_LOWEST_PRICE = 1e-6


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


@routine
def form_beams(channel: Channel, beams: Beams, users: Indices) -> None:
    """Compute the beams of the point, as V = D⁻¹ H (Q⁻¹ + Hᴴ D⁻¹ H)⁻¹ by Gauss-Jordan.

    Leaks and loads are then measured from V, so they hold however much V has lost to rounding.
    """
    vectors, heard, prices = beams.vectors, beams.heard, beams.prices
    budget_price, width = prices[len(channel.columns)], len(prices)
    for at in range(0, width, LANES):
        price = load(prices, at) + budget_price * load(channel.share, at)
        inverse = if_greater(price, 0.0, 1.0 / price, 0.0)
        for k in users:
            store(vectors, (k, 0, at), inverse * load(channel.rows, (k, 0, at)))
            store(vectors, (k, 1, at), inverse * load(channel.rows, (k, 1, at)))
    _listen(channel.columns, vectors, users, channel.is_complex, heard)
    for k in users:
        beams.alone[k] = heard[k, 0, k]
    for j in users:
        factor = 1.0 / (heard[j, 0, j] + (1.0 / beams.uplink[j] + _RIDGE * beams.alone[j]))
        for k in users:
            if k != j:
                re, im = heard[k, 0, j] * factor, heard[k, 1, j] * factor
                _subtract(heard, k, re, im, j, j & -LANES, channel.is_complex)
                _subtract(vectors, k, re, im, j, 0, channel.is_complex)
    _listen(channel.columns, vectors, users, channel.is_complex, heard)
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


@routine
def _listen(columns: Array, vectors: Array, users: Indices, is_complex: bool, heard: Array) -> None:
    """heard[k, :, l] = h_lᴴ v_k."""
    for at in range(0, heard.shape[2], LANES):
        for k in users:
            re = im = spread(0.0)
            if is_complex:
                for n in range(len(columns)):
                    h_re, h_im = load(columns, (n, 0, at)), load(columns, (n, 1, at))
                    re += vectors[k, 0, n] * h_re - vectors[k, 1, n] * h_im
                    im += vectors[k, 0, n] * h_im + vectors[k, 1, n] * h_re
            else:
                for n in range(len(columns)):
                    re += vectors[k, 0, n] * load(columns, (n, 0, at))
            store(heard, (k, 0, at), re)
            store(heard, (k, 1, at), im)


@inlined
def _subtract(
    rows: Array, k: int, re: float, im: float, j: int, first: int, is_complex: bool
) -> None:
    """rows[k] -= (re + j·im)·rows[j], from a place on."""
    for at in range(first, rows.shape[2], LANES):
        j_re = load(rows, (j, 0, at))
        if is_complex:
            j_im = load(rows, (j, 1, at))
            store(rows, (k, 0, at), load(rows, (k, 0, at)) - (re * j_re - im * j_im))
            store(rows, (k, 1, at), load(rows, (k, 1, at)) - (re * j_im + im * j_re))
        else:
            store(rows, (k, 0, at), load(rows, (k, 0, at)) - re * j_re)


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
    for k in users:
        pivot = 1.0 - tableau[k, k]
        if not pivot > 0.0:
            return False
        inverse, width = 1.0 / pivot, len(target)
        for place in range(len(users) + 1):
            j = users[place] if place < len(users) else last
            if j != k:
                factor = tableau[j, k] * inverse
                for at in range(0, width, LANES):
                    store(
                        tableau, (j, at), load(tableau, (j, at)) + factor * load(tableau, (k, at))
                    )
        assign(tableau[k], inverse, tableau[k])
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
