"""What `schedule` returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Array, Channels, Indices, Mask
from beamshare.link.budget import Link
from beamshare.link.shannon import is_satisfied
from beamshare.scheduling.limits import check_whole
from beamshare.scheduling.period import Draft, Period
from beamshare.scheduling.slot.delivery import Transmission
from beamshare.scheduling.slot.downlink import home_beams
from beamshare.scheduling.slot.weights import slot_weights
from beamshare.scheduling.spacing import find_turns, served_users, spread_turns


@dataclass(eq=False)
class Schedule:
    """A plan for U users, N beams and T slots. Each slot has N places, one for each beam.

    Attributes:
        method: the scheduler that made it, or the name of the user's function.
        demand_mbps: [U].
        rate_mbps: [U] the mean over all slots, after the margin and in whole MODCODs.
        satisfied: [U] whether that is at least the demand, to a relative 1e-9.
        home_beam: [U] the strongest live feed, from 0; -1 for a user who hears none.
        users: [T, N] who is served, or -1. Under prices, a beam that has nobody waiting lends
            its place to the users of other beams.
        power_w: [T, N] each place's transmit power. No feed's limit and no budget is exceeded.
        slot_rate_mbps: [T, N] each place's rate while the slot lasts.
    """

    method: str
    demand_mbps: Array
    rate_mbps: Array
    satisfied: Mask
    home_beam: Indices
    users: NDArray[np.int32]
    power_w: Array
    slot_rate_mbps: Array
    _link: Link = field(repr=False)
    _period: Period = field(repr=False)
    _sent: Transmission = field(repr=False)

    @property
    def slots(self) -> int:
        """T."""
        return len(self.users)

    @property
    def carried_mbps(self) -> Array:
        """[U] the rate, up to the demand."""
        return np.minimum(self.rate_mbps, self.demand_mbps)

    @cached_property
    def turns(self) -> Indices:
        """[U] how many slots each user is served in."""
        return np.bincount(self.users[self.users >= 0], minlength=len(self.rate_mbps))

    @cached_property
    def longest_wait(self) -> Indices:
        """[U] the most slots in a row without a turn, as the plan is flown again and again."""
        gaps = find_turns(self.users, np.arange(self.slots), len(self.rate_mbps)).longest_gap
        return np.where(self.turns > 0, gaps - 1, self.slots * (self.demand_mbps > 0.0))

    @cached_property
    def modcod(self) -> NDArray[Any] | None:
        """[T, N] each place's MODCOD by name, or "" for none. None with Shannon's rates."""
        if (staircase := self._link.staircase) is None:
            return None
        names = np.array(["", *staircase.names], object)  # Each place then takes 8 bytes.
        return names[staircase.rate_mbps.searchsorted(self.slot_rate_mbps, "right")]

    def weights(self, slot: int) -> Channels:
        """[N, N] a slot's precoder. Column j has unit norm, or is zero if place j is empty."""
        slot = check_whole("slot", slot, -self.slots, self.slots - 1) % self.slots
        return self._weights(slot, slot + 1)[0]

    def _weights(self, start: int, stop: int) -> Channels:
        return slot_weights(self._period.downlink, self._sent, start, stop)


def make_schedule(method: str, link: Link, period: Period, draft: Draft) -> Schedule:
    """Put a draft's slots in an order that spreads each user's turns."""
    spread_turns(period, draft)
    demand_mbps, rate_mbps, sent = period.demand_mbps, draft.delivered / period.slots, draft.sent
    return Schedule(
        method, demand_mbps, rate_mbps, is_satisfied(rate_mbps, demand_mbps),
        home_beams(period.downlink.channels, link), served_users(draft), sent.power_w,
        sent.rate_mbps, link, period, sent,
    )  # fmt: skip
