"""`priced`'s rule: each user has a price λ for a Mbps, and each slot maximises Σ λ·R.

A user's pace is its backlog over the slots that are left. It counts half a typical turn r
more, which the last turn wastes on average, and at least one turn. Each slot ln λ rises by
η·pace / r, and a turn lowers it by η·R / r. λ starts at its cap, priority / pace, the most that a
Mbps for this user can be worth. A costly user stays at its cap, falls behind, and so lowers its
cap: that is the admission control.

On the clock x = −ln(slots left), ln λ is a line between turns and its cap is a constant minus x.
So users are ranked by ln(λ·r) + x.
"""

import math
from typing import Any, NamedTuple

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined
from beamshare.compute.scratch import Scratch
from beamshare.scheduling.loop import backlog
from beamshare.scheduling.period import LEAST_PRIORITY
from beamshare.scheduling.rules.ranking import (
    CAP,
    LEVEL,
    SLOPE,
    Ranking,
    list_heads,
    rank_at,
    requeue,
)
from beamshare.scheduling.slot.choice import choose_group, take_shortlists
from beamshare.scheduling.slot.delivery import Slot
from beamshare.scheduling.slot.downlink import Downlink

LEAST_FALL = 0.3  # A turn that gives less than this part of r lowers the price as if it had not.
EARLY = 0.005  # Users aim to finish this part of the period early.
TRAFFIC_PRICE = 1e-3 * LEAST_PRIORITY  # λ for a nat in every slot that satisfies nobody.


class Pricing(NamedTuple):
    """How prices move in one pass. The two factors are on the traffic's price."""

    ranking: Ranking
    slots: int
    priority: Array  # [U]: zero for a user who has the traffic's price
    step: Array  # [U]: η
    first_factor: float  # where prices start, if their caps allow
    reserve_factor: float  # a user whose price is lower is ahead of its pace, and waits
    grace: float  # this part of the last slots still counts as left, so that latecomers can finish

    @inlined
    def decide(self, downlink: Downlink, traffic: Any, slot: int, s: Slot, free: Scratch) -> None:
        beams, longest = self.ranking.first.shape
        lists, free = take_shortlists(beams, longest, free)
        lowest, clock = TRAFFIC_PRICE / downlink.nat_mbps, _clock(self, slot)
        for user in range(len(self.priority) * (slot == 0)):
            first = self.first_factor * lowest * downlink.typical_mbps[user] / self.slots
            _set_path(self, downlink, traffic, user, 0, -math.log(self.slots), math.log(first))
        reserve = self.reserve_factor * lowest * math.exp(clock)
        for beam in range(beams):
            lists.length[beam] = count = list_heads(self.ranking, beam, clock, lists.users[beam])
            for index in range(count):
                user = int(lists.users[beam, index])
                price = (
                    math.exp(rank_at(self.ranking.rank, user, clock)) / downlink.typical_mbps[user]
                )
                lists.price[beam, index] = price if price > reserve else 0.0
        choose_group(downlink, lists, slot, s, free)

    @inlined
    def observe(self, downlink: Downlink, traffic: Any, slot: int, s: Slot, mbps: Array) -> None:
        clock = _clock(self, slot)
        for place in range(len(mbps)):
            user = int(s.chosen[place])
            if user >= 0:
                fall = max(mbps[place] / downlink.typical_mbps[user], LEAST_FALL)
                rank = rank_at(self.ranking.rank, user, clock) - self.step[user] * fall
                _set_path(self, downlink, traffic, user, slot + 1, clock, rank)
                requeue(self.ranking, user, backlog(traffic, user) > 0.0, clock)


@inlined
def _clock(pricing: Pricing, slot: int) -> float:
    left = pricing.slots - slot
    return -math.log(max(left - EARLY * pricing.slots, pricing.grace * left))


@inlined
def _set_path(
    pricing: Pricing,
    downlink: Downlink,
    traffic: Any,
    user: int,
    slot: int,
    clock: float,
    now: float,
) -> None:
    """Set a user's rank from this slot on. All who cannot finish have the traffic's price."""
    rank, waiting, typical = (
        pricing.ranking.rank,
        backlog(traffic, user),
        downlink.typical_mbps[user],
    )
    if pricing.priority[user] == 0.0 or waiting > downlink.best_mbps[user] * (pricing.slots - slot):
        rank[user, SLOPE], rank[user, CAP] = 1.0, math.inf
        rank[user, LEVEL] = math.log(TRAFFIC_PRICE * typical / downlink.nat_mbps)
        return
    turns = min(max(waiting / typical + 0.5, 1.0), 10.0 * pricing.slots)
    slope = 1.0 + pricing.step[user] * turns
    rank[user, LEVEL], rank[user, SLOPE] = now - slope * clock, slope
    rank[user, CAP] = math.log(pricing.priority[user] / turns)
