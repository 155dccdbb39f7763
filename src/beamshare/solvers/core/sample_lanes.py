"""Eight samples side by side, one in each lane, as the water-filling methods see them.

These methods do the same steps for every sample, so lanes across samples pay. A lane that has
finished must come through the other lanes' remaining steps unchanged.
"""

import math
from typing import NamedTuple

from beamshare.arrays import Array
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
from beamshare.compute.scratch import Scratch, take
from beamshare.solvers.core.batch import Batch, Results, ceiling_w, needed_sinr
from beamshare.solvers.core.waterfill import water_fill


class Group(NamedTuple):
    """[K, 8] each: a row for each user."""

    alone: Array  # 1 / G[k, k]: the power for a SINR of 1 without interference
    need: Array  # α / G[k, k]
    power: Array
    held: Array  # 1 for a user that is held at its power, or 0
    spare: Array  # working space


def group_ns(users: int) -> int:
    """A rough time for one sample."""
    return users * (users + 4)


@inlined
def new_group(batch: Batch, scratch: Scratch) -> tuple[Group, Scratch]:
    """Return room for a group, and the rest of the scratch space."""
    rows = batch.gains.shape[1], LANES
    alone, need, power, held, spare, scratch = take(scratch, rows, rows, rows, rows, rows)
    return Group(alone, need, power, held, spare), scratch


@inlined
def read_group(group: Group, batch: Batch, first: int) -> None:
    """Start a group at sample `first`, with no power given and nobody held."""
    for k in range(len(group.power)):
        store(group.alone, (k, 0), 1.0 / load_across(batch.gains, (first, k, k), batch.stop))
        store(group.power, (k, 0), 0.0)
        store(group.held, (k, 0), 0.0)


@inlined
def read_needs(group: Group, batch: Batch, first: int, margin_mbps: float) -> None:
    """Write each user's need for its demand plus a margin."""
    known, target = math.nan, 0.0
    for k in range(len(group.power)):
        for lane in range(LANES):
            demand = batch.demand_mbps[min(first + lane, batch.stop - 1), k]
            if demand != known:
                known, target = demand, needed_sinr(demand + margin_mbps, batch.bandwidth_mhz)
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
def write_group(group: Group, batch: Batch, first: int, promises: bool, out: Results) -> None:
    """Copy the powers out, within the budget. The held are admitted if the method `promises`."""
    ceiling, spent = ceiling_w(batch.budget_w, len(group.power)), sum_rows(group.power)
    factor = if_greater(spent, ceiling, ceiling / spent, 1.0)
    for k in range(len(group.power)):
        store_across(out.power_w, (first, k), batch.stop, factor * load(group.power, (k, 0)))
        held = load(group.held, (k, 0)) if promises else spread(0.0)
        store_across(out.admitted, (first, k), batch.stop, held)
