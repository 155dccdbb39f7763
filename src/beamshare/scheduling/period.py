"""A period: all traffic arrives at slot 0, and is due by the end.

Traffic is counted in Mbps·slots, so a user requires its demand times the slots.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cmp_to_key, partial
from typing import Any, NamedTuple

import numpy as np

from beamshare.arrays import Array, Channels, Indices, Mask
from beamshare.compute.compiled import inlined
from beamshare.link.budget import Link
from beamshare.progress import Advance
from beamshare.scheduling.loop import AsPlanned, run_slots
from beamshare.scheduling.slot.delivery import Transmission
from beamshare.scheduling.slot.downlink import Downlink, make_downlink
from beamshare.scheduling.slot.precoders import PRECODERS

LEAST_PRIORITY = 1e-9  # Of the lowest above zero. Such users take what the others leave.
_WIDEST_LOG = 500.0  # Of the ratio of two priorities, so that no price overflows.


class Demands(NamedTuple):
    """A period's traffic, as a part of the loop."""

    required: Array  # [U]
    delivered: Array  # [U]
    waiting: Indices  # [1]: how many users can be served, and still require more

    @inlined
    def arrive(self, slot: int) -> bool:
        return self.waiting[0] > 0

    @inlined
    def backlog(self, user: int) -> float:
        return self.required[user] - self.delivered[user]

    @inlined
    def account(self, user: int, sent_mbps: float, received_mbps: float) -> None:
        self.delivered[user] += received_mbps
        self.waiting[0] -= self.delivered[user] >= self.required[user]


class Draft(NamedTuple):
    """One pass over a period. A scheduler may make several, and keep the best."""

    sent: Transmission  # with a row for each slot
    delivered: Array  # [U]


@dataclass(frozen=True, eq=False)
class Period:
    """What a scheduler is given. Each array is [U].

    Attributes:
        priority: as given; `weight` is the same, as prices can use it.
        home: the beam where a user waits, or -1 if there is nothing to wait for.
    """

    downlink: Downlink
    slots: int
    demand_mbps: Array
    priority: Array
    weight: Array
    required: Array
    home: Indices

    @property
    def turns(self) -> Array:
        """How many each user requires, at its typical rate."""
        return self.required / self.downlink.typical_mbps

    def draft(
        self, rule: Any, advance: Advance, before: Callable[[Demands, int], None] | None = None
    ) -> Draft:
        """Run the loop with this rule."""
        waiting = np.array([np.count_nonzero(self.home >= 0)])
        traffic = Demands(self.required, np.zeros(len(self.home)), waiting)
        each_slot = before and partial(before, traffic)
        sent = run_slots(self.slots, self.downlink, traffic, rule, AsPlanned(), advance, each_slot)
        return Draft(sent, traffic.delivered)

    def met(self, draft: Draft) -> Mask:
        """Who asks for traffic, and has had it."""
        return draft.delivered >= self.required

    def merit(self, draft: Draft) -> Any:
        """What drafts are compared by: the priority that is satisfied, and then the traffic."""
        return cmp_to_key(self._lead)(draft)

    def _lead(self, one: Draft, other: Draft) -> Any:
        # Two sums could not be compared: a high priority would round the low ones away.
        ours, theirs = self.met(one), self.met(other)
        carried = [np.minimum(draft.delivered, self.required) for draft in (one, other)]
        lead = math.fsum(np.where(ours, self.weight, -self.weight)[ours != theirs])
        return lead or (carried[0] - carried[1]).sum()


def make_period(
    channels: Channels, demand_mbps: Array, priority: Array, slots: int, link: Link
) -> Period:
    """A user who could not be satisfied with every slot to itself counts for nothing."""
    downlink = make_downlink(channels, link, PRECODERS[link.precoder])
    required = np.clip(demand_mbps, 1e-100, 1e100) * slots
    weight = _weights(np.where(required > downlink.best_mbps * slots, 0.0, priority), slots)
    home = np.where(demand_mbps > 0.0, downlink.home, -1)
    return Period(downlink, slots, demand_mbps, priority, weight, required, home)


def _weights(priority: Array, slots: int) -> Array:
    """[U] priorities whose lowest above zero is 1, with needlessly wide gaps between them narrowed.

    A ratio that outweighs all other users, and any difference in turns, already decides every
    conflict. A wider one would only take longer for the prices to cross.
    """
    levels, level = np.unique(priority[priority > 0.0], return_inverse=True)
    decisive, scaled = 10.0 * max(len(priority), slots), np.full(len(priority), LEAST_PRIORITY)
    if len(levels) and levels[-1] / decisive > levels[0]:
        logs = np.append(0.0, np.minimum(np.diff(np.log(levels)), math.log(decisive))).cumsum()
        levels = np.exp(logs * min(1.0, _WIDEST_LOG / logs[-1]))
    scaled[priority > 0.0] = levels[level] / levels[:1]
    return scaled
