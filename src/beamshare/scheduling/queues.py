"""Who is next, found without looking at everyone who waits.

Each beam's users wait in several queues, and the queues' heads are its shortlist. A user's rank is
min(level + slope·clock, cap), and changes only when it is served. A queue is a kinetic tournament:
a tree of matches, each of which knows when its winner may be overtaken, and is not replayed before.
"""

import math
from typing import NamedTuple

import numpy as np

from beamshare.arrays import Array, Indices
from beamshare.compute.compiled import inlined, routine
from beamshare.scheduling.period import Period

LEVEL, SLOPE, CAP = range(3)


class Queues(NamedTuple):
    """Node 1 of a queue is its head, and node i is the match between nodes 2i and 2i + 1."""

    first: Indices  # [N, queues a beam]: where each queue's node 0 is
    place: Indices  # [U, 2]: the same for each user's queue, and the user's own node
    seat: Indices  # [U]: the place in a group that each user last had
    rank: Array  # [U, 3]: level, slope and cap
    winner: Indices  # [nodes]: a user, or -1
    expiry: Array  # [nodes]: the clock at which this match, or one below it, is due


def make_queues(period: Period, shortlist: int, rank: Array) -> Queues:
    """Cut each beam's users into so many queues, from its edge to its centre.

    The heads then differ in what they do to a group.
    """
    (beams, users), heard = period.channels.shape, (period.rows**2).sum(axis=1)
    order = np.argsort(heard.max(axis=1) / (heard.sum(axis=1) + 1e-300), kind="stable")
    first, place = np.zeros((beams, shortlist), np.int64), np.zeros((users, 2), np.int64)
    winner = np.full(2 * (users + first.size), -1)
    expiry, at, home = np.full(len(winner), math.inf), 0, period.home[order]
    for beam in range(beams):
        for index, queue in enumerate(np.array_split(order[home == beam], shortlist)):
            count, first[beam, index] = len(queue), at
            place[queue, 0], place[queue, 1] = at, np.arange(count, 2 * count)
            winner[at + count : at + 2 * count], expiry[at + 1 : at + count] = queue, -math.inf
            at += 2 * max(count, 1)
    return Queues(first, place, np.zeros(users, np.int64), rank, winner, expiry)


@routine
def list_heads(queues: Queues, beam: int, clock: float, taken: Array, heads: Array) -> int:
    """Write the heads of a beam's queues, but for users who are taken, and return how many."""
    count, expiry = 0, queues.expiry
    for first in queues.first[beam]:
        while expiry[first + 1] < clock:
            node = 1
            while min(expiry[first + 2 * node], expiry[first + 2 * node + 1]) < clock:
                node = 2 * node + (expiry[first + 2 * node] >= clock)
            _play_up(queues, first, node, clock)
        heads[count] = user = queues.winner[first + 1]
        count += user >= 0 and taken[queues.seat[user]] != user
    return count


@routine
def requeue(queues: Queues, user: int, stays: bool, clock: float) -> None:
    """Move a user to where its new rank puts it, or take it out."""
    first, node = queues.place[user, 0], queues.place[user, 1]
    queues.winner[first + node] = user if stays else -1
    _play_up(queues, first, node // 2, clock)


@inlined
def rank_at(rank: Array, user: int, clock: float) -> float:
    """The highest goes first."""
    return min(rank[user, LEVEL] + rank[user, SLOPE] * clock, rank[user, CAP])


@routine
def _play_up(queues: Queues, first: int, node: int, clock: float) -> None:
    """Replay a match and all above it. Slopes are not negative."""
    rank, winner, expiry = queues.rank, queues.winner, queues.expiry
    while node > 0:
        left, due = first + 2 * node, math.inf
        one, two = winner[left], winner[left + 1]
        best = max(one, two)
        if min(one, two) >= 0:
            swaps = rank_at(rank, two, clock) > rank_at(rank, one, clock)
            best = one + swaps * (two - one)  # A branch here could not be predicted.
            due = _overtaken(rank, best, one + two - best, clock)
        winner[first + node] = best
        expiry[first + node] = min(max(due, clock), expiry[left], expiry[left + 1])
        node //= 2


@inlined
def _overtaken(rank: Array, best: int, other: int, clock: float) -> float:
    """When the other's line, while below its own cap, meets the winner's line or cap."""
    level, slope, cap = rank[other, LEVEL], rank[other, SLOPE], rank[other, CAP]
    gain = slope - rank[best, SLOPE]
    meets = (rank[best, LEVEL] - level) / gain if gain > 0.0 else math.inf
    due = min(meets, (rank[best, CAP] - level) / slope if cap > rank[best, CAP] else math.inf)
    return due if (slope > 0.0) & (level + slope * max(due, clock) < cap) else math.inf
