"""A user's own scheduler: a function from each slot's state to prices, or to a group."""

import math
import operator
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from beamshare.arrays import Array, Indices
from beamshare.compute.compiled import inlined
from beamshare.compute.scratch import Scratch
from beamshare.errors import InputError
from beamshare.link.arguments import as_numbers, check_number, show
from beamshare.progress import Advance
from beamshare.scheduling.period import Demands, Draft, Period
from beamshare.scheduling.rules.ranking import cut_queues
from beamshare.scheduling.slot.choice import choose_group, shortlist_length, take_shortlists
from beamshare.scheduling.slot.delivery import Slot
from beamshare.scheduling.slot.downlink import Downlink
from beamshare.scheduling.state import State, watch

_LEAST_PRICE = 1e-200  # Of the highest, so that none underflows.


class Answer(NamedTuple):
    """A rule: what the function returned for this slot."""

    price: Array  # [U]: at most 1, and 0 for all who do not wait
    group: Indices  # [N]: the user in each place, or -1 in all if they are chosen by their prices
    queued: Indices  # these two as from `cut_queues`
    bounds: Indices

    @inlined
    def decide(self, downlink: Downlink, traffic: Any, slot: int, s: Slot, free: Scratch) -> None:
        beams, is_given = len(self.group), False
        lists, free = take_shortlists(beams, self.bounds.shape[1] - 1, free)
        for place in range(beams):
            user = self.group[place]
            if user >= 0:
                s.chosen[place], s.price[place] = user, max(self.price[user], _LEAST_PRICE)
                is_given = True
        if is_given:
            return
        for beam in range(beams):
            count = 0
            for queue in range(lists.users.shape[1]):
                head, highest = -1, 0.0
                for user in self.queued[self.bounds[beam, queue] : self.bounds[beam, queue + 1]]:
                    rank = self.price[user] * downlink.typical_mbps[user]
                    if rank > highest:
                        head, highest = user, rank
                lists.users[beam, count] = head
                lists.price[beam, count] = max(self.price[head], _LEAST_PRICE)
                count += head >= 0
            lists.length[beam] = count
        choose_group(downlink, lists, slot, s, free)

    @inlined
    def observe(self, downlink: Downlink, traffic: Any, slot: int, s: Slot, mbps: Array) -> None:
        pass


def run(period: Period, function: Callable[[State], Any], advance: Advance) -> Draft:
    """Ask the function once before each slot in which somebody waits."""
    beams, users = period.downlink.channels.shape
    queues = cut_queues(period, shortlist_length(beams))
    answer, state_at = Answer(np.zeros(users), np.full(beams, -1), *queues), watch(period)

    def ask(traffic: Demands, slot: int) -> None:
        if not traffic.waiting[0]:
            return
        try:
            returned = function(state := state_at(traffic, slot))
        except Exception as error:
            error.add_note(f"The scheduler was deciding slot {slot}.")
            raise
        try:
            _read(returned, np.where(state.backlog_bits > 0.0, period.home, -1), answer)
        except InputError as error:
            raise InputError(f"in slot {slot}, the scheduler's {error}") from None

    return period.draft(answer, advance, ask)


def _read(returned: Any, home: Indices, answer: Answer) -> None:
    """Check what the function returned, and write it. `home` is -1 for all who do not wait."""
    answer.group.fill(-1)
    answer.price.fill(0.0)
    if isinstance(returned, Mapping):
        _read_group(returned, home, answer)
    else:
        form = f"answer must be {len(home)} prices (one a user), or a dict of users and prices"
        if returned is None:
            raise InputError(f"{form}, not None")
        given = as_numbers("prices", returned, "fiub")
        if given.shape != home.shape:
            raise InputError(f"{form}, not of shape {list(given.shape)}")
        if hasattr(returned, "iloc") and _is_reordered(np.asarray(returned.index)):
            raise InputError("Series has its users out of order; sort its index, or drop that")
        np.copyto(answer.price, given, where=home >= 0)  # Such as 1 / 0, for a user who is done.
    highest = answer.price.max()
    if not (answer.price.min() >= 0.0 and highest < math.inf):
        user = int((~((answer.price >= 0.0) & (answer.price < math.inf))).argmax())
        raise InputError(
            f"price for user {user} must be finite and not negative, not {answer.price[user]}"
        )
    if highest > 0.0:
        np.divide(answer.price, highest, out=answer.price)


def _is_reordered(labels: Any) -> bool:
    """Whether prices could be meant by these labels or by their positions, which differ."""
    return labels.dtype.kind in "iu" and bool((labels[1:] < labels[:-1]).any())


def _user(key: Any, users: int) -> int:
    with suppress(TypeError):
        if not isinstance(key, bool) and 0 <= (user := operator.index(key)) < users:
            return user
    raise InputError(f"group must have users from 0 to {users - 1}, not {show(key)}")


def _read_group(given: Mapping[Any, Any], home: Indices, answer: Answer) -> None:
    """Each user gets its own beam's place if that is free. Those who wait for nothing get none."""
    if len(given) > len(answer.group):
        raise InputError(f"group has {len(given)} users, but a slot holds {len(answer.group)}")
    guests = []
    for key, offer in given.items():
        if home[user := _user(key, len(home))] < 0 or answer.price[user] > 0.0:
            continue
        if (price := check_number(f"price for user {user}", offer, 0, sys.float_info.max)) > 0.0:
            answer.price[user] = price
            if answer.group[home[user]] < 0:
                answer.group[home[user]] = user
            else:
                guests.append(user)
    answer.group[np.flatnonzero(answer.group < 0)[: len(guests)]] = guests
