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


class Ranking(NamedTuple):
    """Node 1 of a queue is its head, and node i is the match between nodes 2i and 2i + 1."""

    first: Indices  # [N, queues a beam]: where each queue's node 0 is
    place: Indices  # [U, 2]: the same for each user's queue, and the user's own node
    rank: Array  # [U, 3]: level, slope and cap
    winner: Indices  # [nodes]: a user, or -1
    expiry: Array  # [nodes]: the clock at which this match, or one below it, is due


def cut_queues(period: Period, shortlist: int) -> tuple[Indices, Indices]:
    """Cut each beam's users into so many queues, from its edge to its centre.

    The heads then differ in what they do to a group. Returns the users who wait, queue by queue,
    and [N, shortlist + 1] where each beam's queues begin and end among them.
    """
    heard = (period.downlink.rows**2).sum(axis=1)
    order = np.lexsort([heard.max(axis=1) / (heard.sum(axis=1) + 1e-300), period.home])
    crowds = np.bincount(period.home + 1, minlength=heard.shape[1] + 1)
    (size, longer), queue = np.divmod(crowds[1:, None], shortlist), np.arange(shortlist + 1)
    return order, crowds.cumsum()[:-1, None] + size * queue + np.minimum(queue, longer)


def make_ranking(period: Period, shortlist: int, rank: Array) -> Ranking:
    """Seat those queues' users at the leaves of their trees, with every match still to play."""
    order, bounds = cut_queues(period, shortlist)
    count = np.diff(bounds).ravel()
    nodes = 2 * np.maximum(count, 1)
    first, queue = nodes.cumsum() - nodes, np.arange(len(count)).repeat(count)
    users = order[bounds[0, 0] :]
    leaf = (count - bounds[:, :-1].ravel())[queue] + np.arange(bounds[0, 0], len(order))
    place, winner = np.zeros((len(order), 2), np.int64), np.full(nodes.sum(), -1)
    place[users, 0], place[users, 1], winner[first[queue] + leaf] = first[queue], leaf, users
    node = np.arange(len(winner)) - first.repeat(nodes)
    expiry = np.where((node > 0) & (node < count.repeat(nodes)), -math.inf, math.inf)
    return Ranking(first.reshape(-1, shortlist), place, rank, winner, expiry)


@routine
def list_heads(ranking: Ranking, beam: int, clock: float, heads: Array) -> int:
    """Write the heads of a beam's queues, and return how many."""
    count, expiry = 0, ranking.expiry
    for first in ranking.first[beam]:
        while expiry[first + 1] < clock:
            node = 1
            while min(expiry[first + 2 * node], expiry[first + 2 * node + 1]) < clock:
                node = 2 * node + (expiry[first + 2 * node] >= clock)
            _play_up(ranking, first, node, clock)
        heads[count] = user = ranking.winner[first + 1]
        count += user >= 0
    return count


@routine
def requeue(ranking: Ranking, user: int, stays: bool, clock: float) -> None:
    """Move a user to where its new rank puts it, or take it out."""
    first, node = ranking.place[user, 0], ranking.place[user, 1]
    ranking.winner[first + node] = user if stays else -1
    _play_up(ranking, first, node // 2, clock)


@inlined
def rank_at(rank: Array, user: int, clock: float) -> float:
    """The highest goes first."""
    return min(rank[user, LEVEL] + rank[user, SLOPE] * clock, rank[user, CAP])


@routine
def _play_up(ranking: Ranking, first: int, node: int, clock: float) -> None:
    """Replay a match and all above it. Slopes are not negative."""
    rank, winner, expiry = ranking.rank, ranking.winner, ranking.expiry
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
