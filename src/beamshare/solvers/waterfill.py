"""Sharing power among users who do not interfere."""

import math

from beamshare.arrays import Array
from beamshare.link.compiled import routine
from beamshare.solvers.sample import Sample


@routine
def water_fill(floor_w: Array, users: int, budget_w: float, power: Array) -> None:
    """Add to `power` the p ≥ 0 that maximises Σ log(1 + p / floor) subject to Σ p = budget.

    A user whose floor is infinite gets nothing.
    """
    lowest = math.inf
    for k in range(users):
        lowest = min(lowest, floor_w[k])
    if not (budget_w > 0.0 and lowest < math.inf):
        return
    # Heights are taken from the lowest floor, or floors far above the budget would swallow it.
    level, wet = budget_w, users + 1
    while True:
        volume, count = budget_w, 0
        for k in range(users):
            height = floor_w[k] - lowest
            volume += height if height < level else 0.0
            count += height < level
        if count >= wet or count == 0:
            break
        level, wet = volume / count, count
    for k in range(users):
        power[k] += max(level - (floor_w[k] - lowest), 0.0)


@routine
def share_out(
    sample: Sample, left_out: Array, budget_w: float, equally: bool, power: Array, work: Array
) -> None:
    """Share a budget among all but `left_out`: equally, or by water-filling on 1/G[k,k]."""
    floor_w = work[0]
    for k in range(sample.users):
        floor_w[k] = math.inf if left_out[k] > 0.0 else 0.0 if equally else 1.0 / sample.own[k]
    water_fill(floor_w, sample.users, budget_w, power)
