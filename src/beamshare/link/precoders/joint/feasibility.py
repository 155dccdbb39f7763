"""Whether any linear weights serve a set of users within the limits."""

import math

from beamshare.arrays import Array, Indices
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.indices import list_members
from beamshare.compute.lanes import LANES, load, root, store
from beamshare.compute.rows import assign, dot, fill, multiply, total
from beamshare.compute.scratch import Scratch, take
from beamshare.link.precoders.joint.channel import Channel
from beamshare.link.precoders.joint.duality import (
    Beams,
    approach_start,
    find_loads,
    form_beams,
    least_powers,
    move_prices,
)


@routine
def serve(
    channel: Channel,
    beams: Beams,
    members: Array,
    ceiling: float,
    patience: int,
    hasty: bool,
    scratch: Scratch,
) -> tuple[float, int]:
    """Seek a point whose beams serve a set within the limits, at a cost of at most `ceiling`.

    From near the beams' point, Newton's method finds the uplink powers for the prices, and the
    prices follow the loads. It ends at loads that fit, at a lower bound above the ceiling, or after
    `patience` steps. A bound above 1 proves that no weights serve the set. If `hasty`, a cost above
    the ceiling ends it too, before the bound has caught up. The uplink powers then show who is
    dearest.

    Returns:
        The cost, infinite if no point was found, and the number of steps taken.
    """
    width, last = len(members), len(beams.leak)
    target, needed, space, scratch = take(scratch, width, width, width)
    users, uplink = list_members(members, space), beams.uplink
    multiply(target, members, channel.target)
    fill(needed, 0.0)
    approach_start(channel, beams, members)
    for step in range(1, patience + 1):
        form_beams(channel, beams, users)
        if not _lower_bound(beams, users, target, needed) <= ceiling:
            assign(uplink, 1.0, needed)
            break
        if not least_powers(beams, users, target):
            for at in range(0, width, LANES):  # Half a step, or two users could swap for ever.
                store(uplink, at, root(load(uplink, at) * load(needed, at)))
            assign(uplink, ceiling / total(uplink), uplink)
            continue
        cost = beams.tableau[last, last]
        if cost <= ceiling:
            if find_loads(channel, beams, users, beams.tableau[last]) <= 1.0:
                return cost, step
            move_prices(channel, beams)
        for k in users:
            uplink[k] = target[k] * beams.tableau[k, last]
        if hasty and step > 1 and cost > ceiling:
            break
    return math.inf, step


@inlined
def _lower_bound(beams: Beams, users: Indices, target: Array, needed: Array) -> float:
    """Write J(q), the uplink power that each user needs against the others', and bound the cost.

    The least cost at these prices is Σq where q = J(q), and any q ≤ J(q) lies below that point.
    J is concave, so J(s·q) ≥ s·J(q) + (1 − s)·J(0), which gives a factor s that makes s·q so.
    """
    factor, unhindered = 1.0, 0.0
    for k in users:
        needed[k] = target[k] * (beams.cost[k] + dot(beams.uplink, beams.leak[k]))
        least = target[k] / beams.alone[k]
        factor = min(factor, least / (least + max(beams.uplink[k] - needed[k], 0.0)))
        unhindered += least
    return factor * total(needed) + (1.0 - factor) * unhindered
