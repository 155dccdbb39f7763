"""What the baselines share: each beam serves the head of its queue, and all Mbps count alike."""

from typing import NamedTuple

import numpy as np

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined, kernel
from beamshare.compute.rows import fill
from beamshare.compute.scratch import Scratch
from beamshare.scheduling.delivery import take_slot
from beamshare.scheduling.group import Group, clear, join, take_group, weigh
from beamshare.scheduling.period import Advance, Book, Period, fill_book
from beamshare.scheduling.queues import LEVEL, Queues, list_heads, make_queues, requeue
from beamshare.scheduling.slot import solve_slot

_LEAST_TURN = 0.3  # A turn that gives less than this part of a typical one counts as that much.


class Rule(NamedTuple):
    """After each turn, a user's rank falls by `fall` for each Mbps, and by the place's draw."""

    fall: Array  # [U]
    draws: Array  # [T, N], or [1, N] for all slots
    least_share: float  # of a user's power that must lie outside the group's span; 0 for any


def take_turns(period: Period, rank: Array, rule: Rule, shortlist: int, advance: Advance) -> Book:
    """Plan the period, from these [U] ranks."""
    ranks = np.column_stack([rank, np.zeros_like(rank), np.full_like(rank, np.inf)])
    queues = make_queues(period, shortlist, ranks)
    return fill_book(_plan_slots, period, (*queues, *rule), advance)


@kernel
def _plan_slots(
    stop: int, scratch: Scratch, period: Period, book: Book, queues: Queues, rule: Rule
) -> None:
    group, scratch = take_group(period, queues, scratch)
    beams = len(group.users)
    solver, scratch = take_slot(period, scratch)
    fill(solver.price, 1.0)
    for slot in range(book.planned[0], stop):
        clear(group)
        for visit in range(beams):
            place = (visit + slot) % beams
            count = list_heads(queues, place, 0.0, group.users, group.heads)
            if count > 0 and rule.least_share == 0.0:
                group.users[place] = group.heads[0]
            elif count > 0:
                weigh(period, group, count)
                best = _first_clear(queues, group, count, rule.least_share)
                if best >= 0:
                    join(period, group, place, best)
        solve_slot(period, book, slot, group.users, solver)
        for place in range(beams):
            user = int(group.users[place])
            if user >= 0:
                turn = max(book.rate_mbps[slot, place], _LEAST_TURN * period.typical_mbps[user])
                fall = rule.fall[user] * turn + rule.draws[slot % len(rule.draws), place]
                queues.rank[user, LEVEL] -= fall
                requeue(queues, user, book.had[user] < period.need[user], 0.0)


@inlined
def _first_clear(queues: Queues, group: Group, count: int, least_share: float) -> int:
    """The candidate of the highest rank among those who are clear of the group, or -1."""
    best, highest = -1, -np.inf
    for index in range(count):
        rank = queues.rank[int(group.heads[index]), LEVEL]
        if group.sinr[index] >= least_share * group.snr[index] and rank > highest:
            best, highest = index, rank
    return best
