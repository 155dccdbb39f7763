"""The one loop over slots:

    traffic arrives → decide → weights, powers and MODCODs → transmit → account

It is compiled for its parts: the traffic, a rule, the air, and the downlink's precoder. A part is a
NamedTuple of its state, with an `inlined` method for each of its steps below.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from beamshare.arrays import Array, Indices
from beamshare.compute.compiled import exchangeable, inlined, with_parts
from beamshare.compute.rows import fill, read_row
from beamshare.compute.scratch import Scratch, call_with_scratch
from beamshare.progress import Advance
from beamshare.scheduling.slot.delivery import Slot, Transmission, of_slot, take_slot
from beamshare.scheduling.slot.downlink import Downlink
from beamshare.scheduling.slot.solver import solve_slot

_CHUNK_S = 0.05  # Ctrl-C is noticed, and progress shown, between chunks.


@exchangeable
def arrive(traffic: Any, slot: int) -> Any:
    """Take in what has arrived by this slot, and return whether anyone who can be served waits."""


@exchangeable
def backlog(traffic: Any, user: int) -> Any:
    """What waits for a user, in Mbps·slots."""


@exchangeable
def account(traffic: Any, user: int, sent_mbps: float, received_mbps: float) -> None:
    """Enter a user's turn."""


@exchangeable
def decide(rule: Any, downlink: Downlink, traffic: Any, slot: int, s: Slot, free: Scratch) -> None:
    """Fill places of `s.chosen`, each with its `s.price`. This may be run twice for a slot."""


@exchangeable
def observe(rule: Any, downlink: Downlink, traffic: Any, slot: int, s: Slot, mbps: Array) -> None:
    """Learn from the [N] rates that were sent, once they are accounted for."""


@exchangeable
def transmit(air: Any, downlink: Downlink, slot: int, sent: Transmission, mbps: Array) -> None:
    """Write the rate that gets through to each place."""


class AsPlanned(NamedTuple):
    """The air, when the channels are known exactly."""

    @inlined
    def transmit(self, downlink: Downlink, slot: int, sent: Transmission, mbps: Array) -> None:
        read_row(mbps, sent.rate_mbps)


def run_slots(
    slots: int,
    downlink: Downlink,
    traffic: Any,
    rule: Any,
    air: Any,
    advance: Advance,
    before: Callable[[int], None] | None = None,
) -> Transmission:
    """Return what each slot sends. The parts change as they go.

    Args:
        before: Python's turn before each slot, which is given the slot's number.
    """
    beams = len(downlink.channels)
    uplink, trim, power_w, rate_mbps = (np.zeros((slots, beams)) for _ in range(4))
    users, prices = np.full((slots, beams), -1, np.int32), np.zeros((slots, beams + 1))
    plan = Transmission(users, uplink, prices, trim, power_w, rate_mbps)
    kernel, arguments = with_parts(_run, downlink, traffic, rule, air, plan, np.zeros(1, np.int64))
    start, size = 0, 1
    while start < slots:
        stop, began = min(start + size, slots), time.perf_counter()
        if before is None:
            call_with_scratch(kernel, start, stop, arguments)
        else:
            for slot in range(start, stop):
                before(slot)
                call_with_scratch(kernel, slot, slot + 1, arguments)
        size = max(1, int(size * min(8.0, _CHUNK_S / (time.perf_counter() - began + 1e-9))))
        advance((stop - start) / slots)
        start = stop
    return plan


def _run(
    stop: int,
    scratch: Scratch,
    downlink: Downlink,
    traffic: Any,
    rule: Any,
    air: Any,
    plan: Transmission,
    done: Indices,
) -> None:
    """Go on from slot `done[0]`, so that a call can be repeated in a larger scratch space."""
    s, scratch = take_slot(downlink, scratch)
    beams, received_mbps = len(s.room.rows), s.spare[0]
    for slot in range(done[0], stop):
        if arrive(traffic, slot):
            fill(s.chosen, -1.0)
            decide(rule, downlink, traffic, slot, s, scratch)
            for place in range(beams):
                if s.chosen[place] >= 0.0:
                    s.backlog[place] = backlog(traffic, int(s.chosen[place]))
            sent = of_slot(plan, slot)
            solve_slot(downlink, s, sent)
            transmit(air, downlink, slot, sent, received_mbps)
            for place in range(beams):
                if sent.rate_mbps[place] > 0.0:
                    user = int(s.chosen[place])
                    account(traffic, user, sent.rate_mbps[place], received_mbps[place])
            observe(rule, downlink, traffic, slot, s, sent.rate_mbps)
        done[0] = slot + 1
