"""The largest set of users that any weights serve and, of those, a cheap one.

The cheapest set leaves the most power for the sum rate.
"""

import math
from typing import NamedTuple

from beamshare.arrays import Array, Indices
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.indices import list_members
from beamshare.compute.rows import assign, dot, fill, total
from beamshare.compute.scratch import Scratch, take
from beamshare.link.precoders.joint.channel import Channel
from beamshare.link.precoders.joint.duality import Beams
from beamshare.link.precoders.joint.feasibility import serve

_MOST_SETS = 1000  # Of one size, to try them all: always so for up to 12 users.
_CHEAPER = 0.99
_TIE = 1.0 + 1e-9  # Rounding must not decide between equals.
_DROPPED_ONE_IN = 32


class Choice(NamedTuple):
    """A set of users, and a point whose beams serve it."""

    members: Array
    uplink: Array
    prices: Array


@routine
def choose_users(
    channel: Channel, beams: Beams, best: Choice, steps: int, is_complex: bool, scratch: Scratch
) -> None:
    """Write the best set found, if anyone can be served.

    Dropping the dearest users gives a first set. Then, for at most so many steps, it is improved
    by exchanges, and every set with one user more is tried if they are few.
    """
    width = len(best.members)
    wanting, trial, space, scratch = take(scratch, width, width, width)
    for k in range(width):
        wanting[k] = trial[k] = channel.target[k] > 0.0
    candidates = list_members(wanting, space)
    size, cost = len(candidates), math.inf
    while size > 0:
        cost = serve(channel, beams, trial, 1.0, is_complex, scratch)[0]
        if cost < math.inf:
            _keep(best, trial, beams)
            break
        for _ in range(1 + size // _DROPPED_ONE_IN):
            trial[_dearest(trial, beams.uplink)] = 0.0
            size -= 1

    turn = unchanged = 0
    while size < len(candidates) and unchanged < len(candidates) and steps > 0:
        newcomer = candidates[turn % len(candidates)]
        turn, unchanged = turn + 1, unchanged + 1
        if best.members[newcomer] > 0.0:
            continue
        assign(trial, 1.0, best.members)
        trial[newcomer] = 1.0
        found, taken = serve(channel, beams, trial, 1.0, is_complex, scratch)
        steps -= taken
        if found == math.inf and size > 0:
            trial[_dearest(best.members, beams.uplink)] = 0.0
            found, taken = serve(channel, beams, trial, cost * _CHEAPER, is_complex, scratch)
            steps -= taken
        if found < math.inf:
            _keep(best, trial, beams)
            size, cost, unchanged = int(total(trial)), found, 0

    while size < len(candidates) and _few_sets(len(candidates), size + 1):
        fill(trial, 0.0)
        for place in range(size + 1):
            trial[candidates[place]] = 1.0
        ceiling, more = 1.0, True
        while more and steps > 0:
            if dot(trial, best.members) < size or ceiling < 1.0:  # Or an exchange has tried it.
                found, taken = serve(channel, beams, trial, ceiling, is_complex, scratch)
                steps -= taken
                if found < math.inf:
                    _keep(best, trial, beams)
                    ceiling = found * _CHEAPER
            more = _next_set(trial, candidates)
        if ceiling == 1.0:
            break
        size += 1


@routine
def _keep(best: Choice, members: Array, beams: Beams) -> None:
    assign(best.members, 1.0, members)
    assign(best.uplink, 1.0, beams.uplink)
    assign(best.prices, 1.0, beams.prices)


@routine
def _dearest(members: Array, uplink: Array) -> int:
    """The member with the highest uplink power."""
    dearest = -1
    for k in range(len(members)):
        if members[k] > 0.0 and (dearest < 0 or uplink[k] * _TIE >= uplink[dearest]):
            dearest = k
    return dearest


@inlined
def _few_sets(users: int, size: int) -> bool:
    sets = 1.0
    for taken in range(size):
        sets = sets * (users - taken) / (taken + 1)
    return sets <= _MOST_SETS


@inlined
def _next_set(members: Array, candidates: Indices) -> bool:
    """Step to the next set of this size, if there is one.

    The first member with a gap after it moves on, and those before it go back to the start.
    """
    passed = 0
    for place in range(len(candidates) - 1):
        if members[candidates[place]] > 0.0:
            members[candidates[place]] = 0.0
            if members[candidates[place + 1]] == 0.0:
                members[candidates[place + 1]] = 1.0
                return True
            members[candidates[passed]] = 1.0
            passed += 1
    return False
