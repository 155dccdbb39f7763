"""Eight samples side by side, one in each lane, as the water-filling methods see them.

These methods do the same steps for every sample, so lanes across samples pay. A lane that has
finished must come through the other lanes' remaining steps unchanged.
"""

import math
from functools import cache
from typing import NamedTuple

from beamshare.arrays import Array, Mask
from beamshare.compute.compiled import inlined
from beamshare.compute.lanes import (
    LANES,
    Lanes,
    if_greater,
    load,
    load_across,
    spread,
    store,
    store_across,
)
from beamshare.solvers.core.batch import ceiling_w, needed_sinr
from beamshare.solvers.core.waterfill import water_fill


class Group(NamedTuple):
    """[K, 8] each: a row for each user."""

    alone: Array  # 1 / G[k, k]: the power for a SINR of 1 without interference
    need: Array  # α / G[k, k]
    power: Array
    held: Array  # 1 for a user that is held at its power, or 0
    spare: Array  # working space


@cache
def group_work(users: int) -> tuple[int, tuple[int, int]]:
    """A sample's rough time in ns, and room for a group and two [K, K] matrices of lanes."""
    return users * (users + 4), (users * (2 * users + 5), LANES)


@inlined
def group_space(work: Array, users: int) -> tuple[Group, Array]:
    """Return room for a group, and the rest of the working space."""
    alone, need, power = work[:users], work[users : 2 * users], work[2 * users : 3 * users]
    held, spare = work[3 * users : 4 * users], work[4 * users : 5 * users]
    return Group(alone, need, power, held, spare), work[5 * users :]


@inlined
def read_group(group: Group, gains: Array, first: int, stop: int) -> None:
    """Start a group at sample `first`, with no power given and nobody held."""
    for k in range(len(group.power)):
        store(group.alone, (k, 0), 1.0 / load_across(gains, (first, k, k), stop))
        store(group.power, (k, 0), 0.0)
        store(group.held, (k, 0), 0.0)


@inlined
def read_needs(
    group: Group,
    demand_mbps: Array,
    first: int,
    stop: int,
    margin_mbps: float,
    bandwidth_mhz: float,
) -> None:
    """Write each user's need for its demand plus a margin."""
    known, target = math.nan, 0.0
    for k in range(len(group.power)):
        for lane in range(LANES):
            demand = demand_mbps[min(first + lane, stop - 1), k]
            if demand != known:
                known, target = demand, needed_sinr(demand + margin_mbps, bandwidth_mhz)
            group.need[k, lane] = target * group.alone[k, lane]


@inlined
def sum_rows(rows: Array) -> Lanes:
    """Each sample's sum over its users."""
    total = spread(0.0)
    for k in range(len(rows)):
        total += load(rows, (k, 0))
    return total


@inlined
def share_out(group: Group, budget_w: float, among_all: Lanes, equally: bool) -> None:
    """Take back the power of users not held, and share the budget that is then left among them.

    Where `among_all` is 1 the held get a share too. Shares are equal, or water-filled on 1/G[k,k].
    """
    for k in range(len(group.power)):
        held = load(group.held, (k, 0))
        floor_w = spread(0.0) if equally else load(group.alone, (k, 0))
        store(group.spare, (k, 0), if_greater(held, among_all, math.inf, floor_w))
        store(group.power, (k, 0), if_greater(held, 0.0, load(group.power, (k, 0)), 0.0))
    water_fill(group.spare, budget_w - sum_rows(group.power), group.power)


@inlined
def write_group(
    group: Group,
    budget_w: float,
    promises: bool,
    first: int,
    stop: int,
    power_w: Array,
    admitted: Mask,
) -> None:
    """Copy the powers out, within the budget. The held are admitted if the method `promises`."""
    ceiling, spent = ceiling_w(budget_w, len(group.power)), sum_rows(group.power)
    factor = if_greater(spent, ceiling, ceiling / spent, 1.0)
    for k in range(len(group.power)):
        store_across(power_w, (first, k), stop, factor * load(group.power, (k, 0)))
        held = load(group.held, (k, 0)) if promises else spread(0.0)
        store_across(admitted, (first, k), stop, held)
