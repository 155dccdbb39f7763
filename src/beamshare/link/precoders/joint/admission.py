"""The largest set of users that any weights serve and, of those, a cheap one.

The cheapest set leaves the most power for the sum rate. Dropping the dearest users gives a first
set, and exchanges improve it. With few users, trying every larger set then makes the count exact.
"""

from typing import NamedTuple

from beamshare.arrays import Array, Indices
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.indices import list_members
from beamshare.compute.lanes import LANES, load, store
from beamshare.compute.rows import assign, dot, fill, total
from beamshare.compute.scratch import Scratch, take
from beamshare.link.precoders.joint.channel import TIE, Channel
from beamshare.link.precoders.joint.duality import Beams, start_point
from beamshare.link.precoders.joint.feasibility import serve

_FEW_USERS = 12  # They have at most 924 sets of one size.
_MOST_WHO_RETURN = 24  # See `_exchange`.
_CHEAPER = 0.99
_DROPPED_ONE_IN = 64
_FOCUS = 0.25  # A newcomer's test starts with this much more uplink power and price on it.
_COST, _STEPS_LEFT = range(2)


class Search(NamedTuple):
    """The best set so far, with a point whose beams serve it."""

    members: Array
    uplink: Array
    prices: Array
    progress: Array  # its cost, and the steps that are left to improve on it
    steps: int  # how many of those there are at first
    patience: int  # the most steps for one set


@routine
def choose_users(channel: Channel, beams: Beams, search: Search, scratch: Scratch) -> None:
    """Write the best set that is found. If it is empty, the point is left as it was."""
    width = len(search.members)
    trial, space, scratch = take(scratch, width, width)
    candidates = list_members(channel.target, space)
    fill(search.members, 0.0)
    _fill_first(trial, candidates, len(candidates))
    while total(trial) > 0.0 and not _try(channel, beams, search, trial, scratch):
        for _ in range(1 + int(total(trial)) // _DROPPED_ONE_IN):
            trial[_dearest(trial, beams.uplink)] = 0.0
    search.progress[_STEPS_LEFT] = search.steps
    _exchange(channel, beams, search, candidates, trial, scratch)
    if _is_exact(channel):
        _try_larger_sets(channel, beams, search, candidates, trial, scratch)


@routine
def _exchange(
    channel: Channel,
    beams: Beams,
    search: Search,
    candidates: Indices,
    trial: Array,
    scratch: Scratch,
) -> None:
    """Add each other user in turn, or put it in place of the member that it makes dearest.

    With few users, everyone has another turn after an exchange. With many that gains too little.
    """
    members, turn, last_turn, last_leaver = search.members, 0, len(candidates), -1
    while turn < last_turn and search.progress[_STEPS_LEFT] > 0.0:
        newcomer = candidates[turn % len(candidates)]
        turn += 1
        if members[newcomer] > 0.0 or newcomer == last_leaver:
            continue
        assign(trial, 1.0, members)
        trial[newcomer] = 1.0
        return_to_point(search, beams)
        _focus(channel, beams, newcomer)
        if _try(channel, beams, search, trial, scratch) or total(members) == 0.0:
            continue
        leaver = _dearest(members, beams.uplink)
        trial[leaver] = 0.0
        if _try(channel, beams, search, trial, scratch):
            last_leaver = leaver
            if len(candidates) <= _MOST_WHO_RETURN:
                last_turn = turn + len(candidates)


@inlined
def _focus(channel: Channel, beams: Beams, k: int) -> None:
    """Raise a user's uplink power and its feeds' prices: what keeps it out is likely near it."""
    re, im, prices = channel.rows[k, 0], channel.rows[k, 1], beams.prices
    beams.uplink[k] = _FOCUS
    scale = _FOCUS / (dot(re, re) + dot(im, im))
    for at in range(0, len(prices), LANES):
        heard = load(re, at) * load(re, at) + load(im, at) * load(im, at)
        store(prices, at, load(prices, at) + scale * heard * load(channel.priced, at))


@routine
def _try_larger_sets(
    channel: Channel,
    beams: Beams,
    search: Search,
    candidates: Indices,
    trial: Array,
    scratch: Scratch,
) -> None:
    """Try every set with one user more, until a size has none that is served."""
    size = exchanged = int(total(search.members))
    while size < len(candidates):
        _fill_first(trial, candidates, size + 1)
        more = True
        while more and search.progress[_STEPS_LEFT] > 0.0:
            if not dot(trial, search.members) == total(search.members) == exchanged:
                start_point(channel, beams, trial)
                _try(channel, beams, search, trial, scratch)
            more = _next_set(trial, candidates)
        if total(search.members) == size:
            break
        size += 1


@routine
def _try(channel: Channel, beams: Beams, search: Search, trial: Array, scratch: Scratch) -> bool:
    """Keep a set if it can be served, and is larger than the best or else cheaper."""
    ceiling = 1.0 if total(trial) > total(search.members) else search.progress[_COST] * _CHEAPER
    hasty = not _is_exact(channel)
    cost, steps = serve(channel, beams, trial, ceiling, search.patience, hasty, scratch)
    search.progress[_STEPS_LEFT] -= steps
    if cost <= ceiling:
        search.progress[_COST] = cost
        assign(search.members, 1.0, trial)
        keep_point(search, beams)
    return cost <= ceiling


@routine
def keep_point(search: Search, beams: Beams) -> None:
    """Take the beams' point as the best."""
    assign(search.uplink, 1.0, beams.uplink)
    assign(search.prices, 1.0, beams.prices)


@routine
def return_to_point(search: Search, beams: Beams) -> None:
    """The reverse of `keep_point`."""
    assign(beams.uplink, 1.0, search.uplink)
    assign(beams.prices, 1.0, search.prices)


@routine
def _dearest(members: Array, uplink: Array) -> int:
    """The member with the highest uplink power."""
    dearest = -1
    for k in range(len(members)):
        if members[k] > 0.0 and (dearest < 0 or uplink[k] * TIE >= uplink[dearest]):
            dearest = k
    return dearest


@inlined
def _is_exact(channel: Channel) -> bool:
    return len(channel.rows) <= _FEW_USERS


@inlined
def _fill_first(members: Array, candidates: Indices, size: int) -> None:
    fill(members, 0.0)
    for place in range(size):
        members[candidates[place]] = 1.0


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
