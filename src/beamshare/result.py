"""What `allocate` and `guard` return, and what it delivers on the actual channel."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beamshare.arrays import Array, Channels, Mask
from beamshare.errors import InputError, SampleError
from beamshare.link.arguments import as_channels, check_actual_shape
from beamshare.link.budget import Link
from beamshare.link.diagnosis import value_fault
from beamshare.link.feeds import feed_power_w, feed_shares
from beamshare.link.gains import beam_gains
from beamshare.link.precoders.table import PRECODERS
from beamshare.link.rates import rates_mbps
from beamshare.link.shannon import is_satisfied

if TYPE_CHECKING:
    from beamshare.scheduling.plan import Schedule

_REPLAYED_ENTRIES = 200_000  # Of a schedule's weights, at a time.
_LARGEST_COPY = 20_000  # Channel entries. A copy of more would slow the plain call down.


@dataclass(slots=True)
class Plan:
    """What a result was planned on, from which its weights follow when they are asked for."""

    channels: Channels
    snapshot: bytes
    demand_mbps: Array
    link: Link
    known_weights: Channels | None

    def weights(self) -> Channels:
        """[S, N, K]."""
        if self.known_weights is None:
            channels = self.channels
            if channels.size <= _LARGEST_COPY:
                channels = (
                    np.frombuffer(self.snapshot, channels.dtype).reshape(channels.shape).copy()
                )
            elif self.snapshot != snapshot(channels):
                raise InputError(
                    "the channels were changed after `allocate`, so their weights are lost; "
                    "read `weights` first, or pass a copy"
                )
            self.known_weights = PRECODERS[self.link.precoder].code.weights(channels, self.link)
        return self.known_weights


def snapshot(channels: Channels) -> bytes:
    """A caller may refill its array. This keeps a small one, and some of each sample of a large."""
    if channels.size <= _LARGEST_COPY:
        return channels.tobytes()
    return channels.reshape(-1)[:: max(1, min(channels[0].size - 1, 97))].copy().tobytes()


@dataclass
class Allocation:
    """Powers and what they achieve. Each array is [K] for one sample, or [samples, K].

    Attributes:
        power_w: each user's transmit power. No feed's limit and no budget is ever exceeded.
        rate_mbps: the rate that can be counted on: after the margin, and in whole modes.
        satisfied: whether the rate is at least the demand, to a relative 1e-9.
        admitted: whether the method promised the user its demand.
        proved: for each sample, whether `optimal` proved that no powers satisfy more users.
    """

    __slots__ = ("__dict__", "__weakref__", "_plan")  # So `vars` gives the five arrays alone.

    power_w: Array
    rate_mbps: Array
    satisfied: Mask
    admitted: Mask
    proved: Mask

    if TYPE_CHECKING:
        _plan: Plan = field(init=False)

    @property
    def weights(self) -> Channels:
        """[N, K] or [samples, N, K] the precoder, with unit-norm columns."""
        weights = plan_of(self).weights()
        return weights if self.power_w.ndim == 2 else weights[0]

    @property
    def feed_power_w(self) -> Array:
        """[N] or [samples, N] what each feed radiates."""
        return feed_power_w(feed_shares(self.weights), self.power_w)

    @property
    def modcod(self) -> NDArray[Any] | None:
        """Each user's mode by name, or "" for none. None with Shannon's rates."""
        staircase = plan_of(self).link.staircase
        if staircase is None:
            return None
        return np.array(["", *staircase.names])[
            staircase.rate_mbps.searchsorted(self.rate_mbps, "right")
        ]


@dataclass
class Outcome:
    """What an allocation or a schedule delivers. Each array has the shape of its `rate_mbps`.

    Attributes:
        rate_mbps: Shannon's rate of the actual SINR. With modes, the planned mode's rate if the
            SINR reaches its threshold, and otherwise nothing. For a schedule, the mean over slots.
        satisfied: whether that rate meets the demand.
        missed: admitted, or satisfied in the schedule, but not satisfied.
    """

    rate_mbps: Array
    satisfied: Mask
    missed: Mask


def replay(result: "Allocation | Schedule", actual_channels: ArrayLike) -> Outcome:
    """Send a result's weights and powers through the actual channels.

    Args:
        result: from `allocate`, `guard` or `schedule`, planned on estimated channels.
        actual_channels: of the same shape and in the same units as the estimates.
    """
    if hasattr(result, "_sent"):  # Not by its class, which would load the scheduler for everyone.
        return _replay_schedule(cast("Schedule", result), actual_channels)
    result = cast(Allocation, result)
    plan, actual = plan_of(result), as_channels(actual_channels)
    check_actual_shape(actual, result.weights.shape)
    shape, demand_mbps = result.power_w.shape, plan.demand_mbps
    rate = _delivered_mbps(
        plan.link,
        actual.reshape(plan.weights().shape),
        plan.weights(),
        result.power_w.reshape(demand_mbps.shape),
        result.rate_mbps.reshape(demand_mbps.shape),
    )
    satisfied = is_satisfied(rate, demand_mbps).reshape(shape)
    return Outcome(rate.reshape(shape), satisfied, result.admitted & ~satisfied)


def _replay_schedule(plan: "Schedule", actual_channels: ArrayLike) -> Outcome:
    from beamshare.scheduling.limits import as_terminals

    actual = as_terminals("actual_channels", actual_channels)
    check_actual_shape(actual, plan._period.downlink.channels.shape)
    had, size = np.zeros(actual.shape[1]), max(1, _REPLAYED_ENTRIES // len(actual) ** 2)
    for start in range(0, plan.slots, size):
        slots = slice(start, stop := min(start + size, plan.slots))
        users, weights = plan.users[slots], plan._weights(start, stop)
        sent = (weights, plan.power_w[slots], plan.slot_rate_mbps[slots])
        try:
            rate = _delivered_mbps(plan._link, actual[:, users].swapaxes(0, 1), *sent)
        except SampleError as fault:
            raise InputError(fault.cause) from None
        np.add.at(had, users, rate)  # An empty place adds nothing.
    satisfied = is_satisfied(had / plan.slots, plan.demand_mbps)
    return Outcome(had / plan.slots, satisfied, plan.satisfied & ~satisfied)


def _delivered_mbps(
    link: Link, actual: Channels, weights: Channels, power_w: Array, planned_mbps: Array
) -> Array:
    """[S, K] rates. A MODCOD whose threshold is not reached delivers nothing."""
    gains = beam_gains(actual, weights, link.noise_power_w)
    rate = rates_mbps(gains, power_w, link.bandwidth_mhz)
    if not (np.isfinite(rate).all() and np.isfinite(gains).all()):
        sample = int((np.isfinite(rate).all(axis=1) & np.isfinite(gains).all(axis=(1, 2))).argmin())
        cause = value_fault(actual[sample]) or "they are too strong"
        raise SampleError(sample, f"in actual_channels, {cause}")
    if link.staircase is None:
        return rate
    return np.where(link.staircase.round_down(rate) >= planned_mbps, planned_mbps, 0.0)


def plan_of(result: Allocation) -> Plan:
    """The plan behind a result."""
    if not hasattr(result, "_plan"):
        raise InputError("this needs a result as `allocate` or `guard` returned it")
    return result._plan
