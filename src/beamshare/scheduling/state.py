"""What a user's own scheduler sees before each slot."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Array, Channels, Indices
from beamshare.scheduling.period import Demands, Period

SLOT_MS = 0.1426  # One bundled frame of EN 302 307-2's format 2.


class State(NamedTuple):
    """The present. Each array is read-only, stays as it is, and is [U] but for `channels`.

    Attributes:
        backlog_bits: what waits. In a period, that is what is left of its demand.
        age_ms: of the oldest bit that waits, or 0.
        typical_mbps: what a turn usually gives.
        home_beam: the strongest live feed, or -1 for a user whom no turn could serve.
        channels: [N, U].
    """

    slot: int
    backlog_bits: Array
    age_ms: Array
    sent_bits: Array
    lost_bits: Array
    demand_mbps: Array
    typical_mbps: Array
    deadline_ms: Array
    priority: Array
    home_beam: Indices
    channels: Channels
    slots: int


def watch(period: Period) -> Callable[[Demands, int], State]:
    """Return the function that gives a period's state at a slot."""
    downlink, users, bits = period.downlink, len(period.home), 1e3 * SLOT_MS
    fixed = {
        "lost_bits": np.zeros(users),
        "demand_mbps": period.demand_mbps,
        "typical_mbps": downlink.typical_mbps,
        "deadline_ms": np.full(users, period.slots * SLOT_MS),
        "priority": period.priority,
        "home_beam": downlink.home,
        "channels": downlink.channels,
    }
    copies: dict[str, Any] = {name: _frozen(array.copy()) for name, array in fixed.items()}
    state: Callable[..., State] = partial(State, slots=period.slots, **copies)
    required = np.where(period.demand_mbps > 0.0, period.required, 0.0)

    def state_at(traffic: Demands, slot: int) -> State:
        sent = np.minimum(traffic.delivered, required)
        backlog_bits = (required - sent) * bits
        age_ms = np.sign(backlog_bits) * (slot * SLOT_MS)
        return state(slot, _frozen(backlog_bits), _frozen(age_ms), _frozen(sent * bits))

    return state_at


def _frozen(array: NDArray[Any]) -> NDArray[Any]:
    array.setflags(write=False)
    return array
