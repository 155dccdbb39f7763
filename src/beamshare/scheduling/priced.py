"""`priced`: each user has a price λ for a Mbps, and each slot maximises Σ λ·R.

A user's pace is what it is still owed over the slots that are left. It counts half a typical turn r
more, which the last turn wastes on average, and at least one turn. Each slot ln λ rises by
η·pace / r, and a turn lowers it by η·R / r. λ starts at its cap, priority / pace, the most that a
Mbps for this user can be worth. A costly user stays at its cap, falls behind, and so lowers its
cap: that is the admission control.

On the clock x = −ln(slots left), ln λ is a line between turns and its cap is a constant minus x.
So the queues rank users by ln(λ·r) + x.

Traffic that satisfies nobody has one low price. Users whose own prices are far above it get ahead,
and leave the last slots to that traffic or to nobody. A *paced* pass avoids both: once it is known
who is to be satisfied, their prices start at the traffic's, and rise only as far as they must.
"""

import math
from typing import NamedTuple

import numpy as np

from beamshare.arrays import Array, Mask
from beamshare.compute.compiled import inlined, kernel
from beamshare.compute.indices import list_members
from beamshare.compute.lanes import LANES, load, root, store
from beamshare.compute.logarithm import log1p
from beamshare.compute.scratch import Scratch, take
from beamshare.scheduling import admission, proportional_fair, random, semi_orthogonal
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
from beamshare.scheduling.spacing import uneven

FEW, PASSES = 100, 5  # So few users are planned from the caps up to so many times.
VISITS = 2  # To each beam in a slot. The second may exchange its user.

# η. With a smaller one, users get further ahead before their prices fall. The prices then sink
# all through the period, and others are taken up late, after long waits.
STEP = 0.8
LEAST_FALL = 0.3  # A turn that gives less than this part of r lowers the price as if it had not.
EARLY = 0.005  # Users aim to finish this part of the period early.
TRAFFIC_PRICE = 1e-3 * LEAST_PRIORITY  # λ for a nat in every slot that satisfies nobody.

_LARGE = 0.1  # A large demand needs more than this part of the slots.
_SMALL = 250_000  # Of slots · beams². The baselines then take about a second.
_STEADY_TURNS = 30  # In a paced pass, η is smaller for users with more turns, for steady rates.
# Groups are chosen greedily, so where few users count, a baseline's plan can be the better.
_RIVALS = (semi_orthogonal, admission, proportional_fair, random)


class Pricing(NamedTuple):
    """How prices move in one pass. The two factors are on the traffic's price."""

    priority: Array  # [U]: zero for a user who has the traffic's price
    step: Array  # [U]: η
    first_factor: float  # where prices start, if their caps allow
    reserve_factor: float  # a user whose price is lower is ahead of its pace, and waits
    grace: float  # this part of the last slots still counts as left, so that latecomers can finish


def run(period: Period, seed: int, advance: Advance) -> Book:
    """Plan the period, in one pass unless that may have wasted capacity."""
    turns, waiting = period.need / period.typical_mbps, period.home >= 0
    hopeful = waiting & (period.need <= period.best_mbps * period.slots)
    few, unspent = waiting.sum() <= FEW, 1.0

    def part(share: float) -> Advance:
        nonlocal unspent
        whole, unspent = share * unspent, (1.0 - share) * unspent
        return lambda done: advance(whole * done)

    books, first = [], 0.3 if few else 0.9
    if np.bincount(period.home[hopeful], turns[hopeful], 1).max() <= period.slots:
        books.append(_paced(period, hopeful, part(first)))
    if not books or not period.met(books[0])[hopeful].all():
        books.append(book := from_caps(period, PASSES if few else 1, part(first)))
        if _large_demands_unmet(period, book) or uneven(period, book):
            books.insert(0, _paced(period, period.met(book), part(0.5)))
    best, small = max(books, key=period.merit), period.slots * len(period.channels) ** 2 <= _SMALL
    if not period.met(best)[waiting].all() and (
        few or (small and _large_demands_unmet(period, best))
    ):
        books += [rival.run(period, seed, part(0.5)) for rival in _RIVALS]
    advance(unspent)
    return max(books, key=period.merit)


def from_caps(period: Period, passes: int, advance: Advance) -> Book:
    """Decide who is satisfied.

    Where users are few, each takes much of its beam, and prices drop it too late. So of those who
    were served in vain, the furthest from their demand lose their priority for the next pass.
    """
    priority, step, books = period.priority.copy(), np.full(len(period.need), STEP), list[Book]()
    while len(books) < passes:
        pricing = Pricing(priority, step, math.inf, 0.5, 0.5)
        books.append(book := _plan(period, pricing, lambda part: advance(part / passes)))
        in_vain = (book.had > 0.1 * period.need) & ~period.met(book)
        if len(short := np.flatnonzero(in_vain & (priority > LEAST_PRIORITY))) == 0:
            break
        value = (period.priority * book.had / period.need)[short]
        priority[short[value.argsort(kind="stable")[: (len(short) + 2) // 3]]] = LEAST_PRIORITY
    advance(1.0 - len(books) / passes)
    return max(books, key=period.merit)


def _large_demands_unmet(period: Period, book: Book) -> bool:
    """Whether a quarter of the beams that lack capacity have only large demands unmet.

    Elsewhere some user is nearly worth serving, and its price keeps the others from getting ahead.
    """
    short = (period.home >= 0) & ~period.met(book)
    small = short & (period.need < _LARGE * period.slots * period.typical_mbps)
    lacking, contested = (len(np.unique(period.home[users])) for users in (short, small))
    return 0 < lacking <= 4 * (lacking - contested)


def _paced(period: Period, admitted: Mask, advance: Advance) -> Book:
    """Serve the admitted at an even pace, and give the others all that this leaves."""
    step = STEP * np.sqrt(np.minimum(_STEADY_TURNS * period.typical_mbps / period.need, 1.0))
    # Beside other traffic, an admitted user may best be served often and at a low price.
    reserve = 0.99 if admitted[period.home >= 0].all() else math.exp(-1.0)
    return _plan(period, Pricing(admitted.astype(float), step, 1.0, reserve, 0.01), advance)


def _plan(period: Period, pricing: Pricing, advance: Advance) -> Book:
    queues = make_queues(period, shortlist(len(period.channels)), np.zeros((len(period.need), 3)))
    return fill_book(_plan_slots, period, (*queues, *pricing), advance)


def shortlist(beams: int) -> int:
    """A beam's candidates. With many beams, a long list gains little and doubles the time."""
    return 24 if beams <= 32 else 8


@kernel
def _plan_slots(
    stop: int, scratch: Scratch, period: Period, book: Book, queues: Queues, pricing: Pricing
) -> None:
    group, scratch = take_group(period, queues, scratch)
    solver, scratch = take_slot(period, scratch)
    beams, long = len(group.users), len(group.heads)
    offer, gap, gain, scratch = take(scratch, long, long, long)
    lowest = TRAFFIC_PRICE / period.nat_mbps
    for user in range(len(period.need) * (book.planned[0] == 0)):
        first = pricing.first_factor * lowest * period.typical_mbps[user] / period.slots
        _set_path(
            period, book, pricing, queues.rank, user, -math.log(period.slots), math.log(first)
        )
    for slot in range(book.planned[0], stop):
        left = period.slots - slot
        clock = -math.log(max(left - EARLY * period.slots, pricing.grace * left))
        reserve = pricing.reserve_factor * lowest * math.exp(clock)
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
            listed, count = count, 0
            for index in range(listed):
                user = int(group.heads[index])
                rank = rank_at(queues.rank, user, clock)
                offer[count] = math.exp(rank) / period.typical_mbps[user]
                group.heads[count], gap[count] = user, period.gap * period.margin[user]
                count += offer[count] > reserve
            best = _best_offer(period, group, count, solver.price, offer, gap, gain)
            if best >= 0:
                join(period, group, place, best)
                solver.price[place], queues.seat[int(group.heads[best])] = offer[best], place
        solve_slot(period, book, slot, group.users, solver)
        for place in list_members(group.present, group.space):
            user = int(group.users[place])
            fall = max(book.rate_mbps[slot, place] / period.typical_mbps[user], LEAST_FALL)
            rank = rank_at(queues.rank, user, clock) - pricing.step[user] * fall
            _set_path(period, book, pricing, queues.rank, user, clock, rank)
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
def _set_path(
    period: Period, book: Book, pricing: Pricing, rank: Array, user: int, clock: float, now: float
) -> None:
    """Set a user's rank until its next turn. All who cannot finish have the traffic's price."""
    owed, typical = period.need[user] - book.had[user], period.typical_mbps[user]
    left = period.slots - book.planned[0]
    if pricing.priority[user] == 0.0 or owed > period.best_mbps[user] * left:
        rank[user, SLOPE], rank[user, CAP] = 1.0, math.inf
        rank[user, LEVEL] = math.log(TRAFFIC_PRICE * typical / period.nat_mbps)
        return
    turns = min(max(owed / typical + 0.5, 1.0), 10.0 * period.slots)
    slope = 1.0 + pricing.step[user] * turns
    rank[user, LEVEL], rank[user, SLOPE] = now - slope * clock, slope
    rank[user, CAP] = math.log(pricing.priority[user] / turns)
