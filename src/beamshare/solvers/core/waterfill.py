"""Sharing power among users who do not interfere, for eight problems at once."""

import math

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined
from beamshare.compute.lanes import Lanes, if_greater, lane_sum, load, spread, store


@inlined
def water_fill(floor_w: Array, budget_w: Lanes, power_w: Array) -> None:
    """Add to the powers the p ≥ 0 that maximises Σ log(1 + p / floor) subject to Σ p = budget.

    Args:
        floor_w: a row for each user, with a lane for each problem. Infinity leaves a user out.
        budget_w: power to share; nothing is added where it is not positive.
        power_w: rows like `floor_w`.
    """
    lowest = spread(math.inf)
    for k in range(len(floor_w)):
        lowest = if_greater(lowest, load(floor_w, (k, 0)), load(floor_w, (k, 0)), lowest)
    # Heights are taken from the lowest floor, or floors far above the budget would swallow it.
    level, falling = budget_w, True
    while falling:
        volume, wet = budget_w, spread(0.0)
        for k in range(len(floor_w)):
            height = load(floor_w, (k, 0)) - lowest
            volume += if_greater(level, height, height, 0.0)
            wet += if_greater(level, height, 1.0, 0.0)
        lower = if_greater(wet, 0.0, volume / wet, level)
        falling = lane_sum(if_greater(level, lower, 1.0, 0.0)) > 0.0
        level = if_greater(level, lower, lower, level)
    for k in range(len(floor_w)):
        depth = level - (load(floor_w, (k, 0)) - lowest)
        store(power_w, (k, 0), load(power_w, (k, 0)) + if_greater(depth, 0.0, depth, 0.0))
