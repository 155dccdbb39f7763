"""`priced`: each user has a price λ for a Mbps, and each slot maximises Σ λ·R.

A user's pace is what it is still owed over the slots that are left. It counts half a typical turn r
more, which the last turn wastes on average, and at least one turn. Each slot ln λ rises by
η·pace / r, and a turn lowers it by η·R / r. λ starts at its cap, priority / pace, the most that a
Mbps for this user can be worth. A costly user stays at its cap, falls behind, and so lowers its
cap: that is the admission control.

On the clock x = −ln(slots left), ln λ is a line between turns and its cap is a constant minus x.
So the queues rank users by ln(λ·r) + x.
"""

import math

import numpy as np

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined, kernel
from beamshare.compute.indices import list_members
from beamshare.compute.lanes import LANES, load, root, store
from beamshare.compute.logarithm import log1p
from beamshare.compute.scratch import Scratch, take
from beamshare.scheduling.delivery import take_slot
from beamshare.scheduling.group import Group, clear, join, leave, take_group, weigh
from beamshare.scheduling.period import LEAST_PRIORITY, Advance, Book, Period, fill_book
from beamshare.scheduling.queues import (
    CAP,
    LEVEL,
    SLOPE,
    Queues,
    list_heads,
    make_queues,
    rank_at,
    requeue,
)
from beamshare.scheduling.slot import solve_slot

FEW, PASSES = 100, 5  # So few users are planned up to so many times.
VISITS = 2  # To each beam in a slot. The second may exchange its user.

# η. With a smaller one, users get further ahead before their prices fall. The prices then sink
# all through the period, and others are taken up late, after long waits.
STEP = 0.8
LEAST_FALL = 0.3  # A turn that gives less than this part of r lowers the price as if it had not.
EARLY = 0.005  # Users aim to finish this part of the period early.
DEEPEST = 12.0  # ln λ stays within this of its cap, and so above that of users without hope.


def run(period: Period, seed: int, advance: Advance) -> Book:
    """Plan the period in one pass, unless the users are few.

    Each then takes much of its beam, and prices drop it too late. So of those who were served
    in vain, the furthest from their demand lose their priority, and the period is planned again.
    """
    users, trial, best = len(period.need), period, None
    passes = PASSES if (period.home >= 0).sum() <= FEW else 1
    for done in range(1, passes + 1):
        queues = make_queues(period, shortlist(len(period.channels)), np.zeros((users, 3)))
        book = fill_book(_plan_slots, trial, queues, lambda part: advance(part / passes))
        best = max(best or book, book, key=period.merit)
        in_vain = (book.had > 0.1 * period.need) & (book.had < period.need)
        short = np.flatnonzero(in_vain & (trial.priority > LEAST_PRIORITY))
        if len(short) == 0 or done == passes:
            break
        value = (period.priority * book.had / period.need)[short]
        priority = trial.priority.copy()
        priority[short[value.argsort(kind="stable")[: (len(short) + 2) // 3]]] = LEAST_PRIORITY
        trial = period._replace(priority=priority)
    advance(1.0 - done / passes)
    return best or book


def shortlist(beams: int) -> int:
    """A beam's candidates. With many beams, a long list gains little and doubles the time."""
    return 24 if beams <= 32 else 8


@kernel
def _plan_slots(stop: int, scratch: Scratch, period: Period, book: Book, queues: Queues) -> None:
    group, scratch = take_group(period, queues, scratch)
    solver, scratch = take_slot(period, scratch)
    beams, long = len(group.users), len(group.heads)
    offer, gap, gain, scratch = take(scratch, long, long, long)
    for user in range(len(period.need) * (book.planned[0] == 0)):
        _set_path(period, book, queues.rank, user, 0.0, math.inf)
    for slot in range(book.planned[0], stop):
        left = period.slots - slot  # Some always count as left, so that latecomers can finish.
        clock = -math.log(max(left - EARLY * period.slots, 0.5 * left))
        clear(group)
        for visit in range(VISITS * beams):
            place = (visit + slot) % beams
            if group.users[place] >= 0.0:
                leave(period, group, place)
            count = list_heads(queues, place, clock, group.users, group.heads)
            for other in range(slot, slot + beams):  # A beam with nobody waiting lends its place.
                if count > 0:
                    break
                count = list_heads(queues, (place + other) % beams, clock, group.users, group.heads)
            if count == 0 and visit == 0:  # Everyone is done.
                book.planned[0] = stop
                return
            for index in range(count):
                user = int(group.heads[index])
                rank = rank_at(queues.rank, user, clock)
                offer[index] = math.exp(rank) / period.typical_mbps[user]
                gap[index] = period.gap * period.margin[user]
            best = _best_offer(period, group, count, solver.price, offer, gap, gain)
            if best >= 0:
                join(period, group, place, best)
                solver.price[place], queues.seat[int(group.heads[best])] = offer[best], place
        solve_slot(period, book, slot, group.users, solver)
        for place in list_members(group.present, group.space):
            user = int(group.users[place])
            fall = STEP * max(book.rate_mbps[slot, place] / period.typical_mbps[user], LEAST_FALL)
            rank = rank_at(queues.rank, user, clock) - fall
            _set_path(period, book, queues.rank, user, clock, rank)
            requeue(queues, user, book.had[user] < period.need[user], clock)


@inlined
def _best_offer(
    period: Period, group: Group, count: int, price: Array, offer: Array, gap: Array, gain: Array
) -> int:
    """The candidate who most raises Σ λ·ln(1 + SINR / gap), or -1 if none does.

    A member's loss, ln(1 + x), is mostly small, and is taken as x / √(1 + x).
    """
    if count == 0:
        return -1
    weigh(period, group, count)
    places = list_members(group.present, group.space)
    for at in range(0, count, LANES):
        sinr = load(group.sinr, at)
        value, scale = load(offer, at) * log1p(sinr / load(gap, at)), 1.0 / (1.0 + sinr)
        for k in places:
            re, im = load(group.harm, (k, 0, at)), load(group.harm, (k, 1, at))
            rise, own = (re * re + im * im) * scale, group.inverse[k, 0, k]
            spare = period.gap * period.margin[int(group.users[k])] - 1.0
            rest = own * (1.0 + spare * (own + rise))
            value -= price[k] * rise / root(rest * (rest + rise))
        store(gain, at, value)
    best, highest = -1, 0.0
    for index in range(count):
        if gain[index] > highest:
            best, highest = index, gain[index]
    return best


@inlined
def _set_path(period: Period, book: Book, rank: Array, user: int, clock: float, now: float) -> None:
    """Set a user's rank until its next turn. All who cannot finish have one low price."""
    owed, typical = period.need[user] - book.had[user], period.typical_mbps[user]
    turns = min(max(owed / typical + 0.5, 1.0), 10.0 * period.slots)
    cap = math.log(period.priority[user] / turns)
    if owed > period.best_mbps[user] * (period.slots - book.planned[0]):
        cap = math.log(LEAST_PRIORITY / period.slots * typical / period.nat_mbps)
    rank[user, SLOPE], rank[user, CAP] = 1.0 + STEP * turns, cap
    rank[user, LEVEL] = max(now, cap - DEEPEST) - rank[user, SLOPE] * clock
