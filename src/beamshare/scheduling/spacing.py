"""The order of a plan's slots. Any order gives the same rates, so choose one with short waits.

A plan is flown again and again, so gaps between turns are counted round its end. An order is judged
by each satisfied user's longest gap, over an even spacing of its turns: by the median of that, and
then by its 99th percentile.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Array, Indices, Mask
from beamshare.compute.compiled import kernel
from beamshare.scheduling.period import Draft, Period

_EVEN_ENOUGH, _RARE_ENOUGH = 1.9, 15.0  # The median, and the 99th percentile.
_CANDIDATES = 1000  # For each position. Of 64, the best left gaps nearly twice as long.
_CHUNK_ENTRIES = 50_000  # Of positions · places. Ctrl-C is noticed between chunks.

Served = NDArray[np.int32]
"""[T, N] who is served in each slot, or -1."""


class Turns(NamedTuple):
    """Each is [U]."""

    number: Indices
    longest_gap: Indices  # in slots, from one turn to the next
    last: Indices  # the last turn's position


def spread_turns(period: Period, draft: Draft) -> None:
    """Put the draft's slots in a better order, if one is found."""
    served, satisfied = served_users(draft), period.met(draft)
    if not satisfied.any():
        return
    (median, rare), order = _folded(served, satisfied)
    if median > _EVEN_ENOUGH or rare > _RARE_ENOUGH:
        fresh = _by_lateness(served, len(satisfied))
        new_median, new_rare = _unevenness(served, fresh, satisfied)
        if (max(new_median, _EVEN_ENOUGH), new_rare) < (max(median, _EVEN_ENOUGH), rare):
            order = fresh
    for rows in draft.sent:
        rows[:] = rows[order]


def uneven(period: Period, draft: Draft) -> bool:
    """Whether turns are so bunched that the slots would need a wholly new order."""
    if not (satisfied := period.met(draft)).any():
        return False
    (median, _), _ = _folded(served_users(draft), satisfied)
    return median > _EVEN_ENOUGH


def find_turns(served: Served, order: Indices, users: int) -> Turns:
    """Go through the slots in this order."""
    count, gap, first, last = np.zeros((4, users + 1), np.int64)
    _find_turns(served, order, count, gap, first, last)
    return Turns(count[:-1], np.maximum(gap, len(order) + first - last)[:-1], last[:-1])


def served_users(draft: Draft) -> Served:
    """Leave out those whom weights were formed for, but who get no rate."""
    return np.where(draft.sent.rate_mbps > 0.0, draft.sent.users, -1)


def _unevenness(served: Served, order: Indices, satisfied: Mask) -> list[float]:
    turns = find_turns(served, order, len(satisfied))
    ratios = np.sort((turns.longest_gap * turns.number)[satisfied]) / len(order)
    return [ratios[int(share * len(ratios))] for share in (0.5, 0.99)]


def _folded(served: Served, satisfied: Mask) -> tuple[list[float], Indices]:
    """The order as planned, but with its end scattered among the slots before.

    Users finish a little early, or long before the end, which leaves each one long gap. The end
    begins when all have finished, or two thirds, whichever is better.
    """
    slots = np.arange(len(served))
    ends = np.sort(find_turns(served, slots, len(satisfied)).last[satisfied]) + 1
    orders = [_interleaved(slots[:cut], slots[cut:]) for cut in ends[[-1, 2 * len(ends) // 3]]]
    return min(((_unevenness(served, one, satisfied), one) for one in orders), key=lambda x: x[0])


def _interleaved(one: Indices, other: Indices) -> Indices:
    """Both in their own order, each spread evenly over the whole."""
    return np.insert(
        one, (2 * np.arange(len(other)) + 1) * len(one) // (2 * len(other) or 1), other
    )


def _by_lateness(served: Served, users: int) -> Indices:
    """Fill each position in turn with the slot whose users are the most overdue."""
    is_busy = (served >= 0).any(axis=1)
    order = np.random.default_rng(0).permutation(np.flatnonzero(is_busy))
    left = find_turns(served, order, users).number.astype(float)
    pace = np.maximum(left, 1.0) / len(order)
    state = (left, pace, -0.5 / pace, np.zeros(users))
    size = max(1, _CHUNK_ENTRIES // served.shape[1])
    for start in range(0, len(order), size):
        _fill_positions(start, min(start + size, len(order)), served, order, *state)
    return _interleaved(order, np.flatnonzero(~is_busy))


@kernel
def _find_turns(
    served: Served, order: Indices, count: Indices, gap: Indices, first: Indices, last: Indices
) -> None:
    """Each array has an entry more than there are users, which takes the empty places."""
    for position in range(len(order)):
        for place in range(served.shape[1]):
            user = served[order[position], place]
            user = user if user >= 0 else len(last) - 1
            if count[user] == 0:
                first[user] = last[user] = position
            gap[user], last[user] = max(gap[user], position - last[user]), position
            count[user] += 1


@kernel
def _fill_positions(
    start: int,
    stop: int,
    served: Served,
    order: Indices,
    left: Array,
    pace: Array,
    last: Array,
    end: Array,
) -> None:
    """A user's pace spreads its remaining turns up to `end`, when its first comes round again."""
    for position in range(start, stop):
        best, highest = position, -np.inf
        for index in range(position, min(position + _CANDIDATES, len(order))):
            overdue = 0.0
            for user in served[order[index]]:
                if user >= 0:
                    lateness = (position - last[user]) * pace[user]
                    overdue += lateness * lateness - 1.0
            if overdue > highest:
                best, highest = index, overdue
        order[position], order[best] = order[best], order[position]
        for user in served[order[position]]:
            if user >= 0:
                end[user] = end[user] or position + len(order)
                pace[user] = left[user] / (end[user] - position)
                left[user], last[user] = left[user] - 1.0, position
