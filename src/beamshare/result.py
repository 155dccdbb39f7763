"""What `allocate` and `guard` return, and what it delivers on the actual channel."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from beamshare.arrays import Array, Channels, Mask
from beamshare.errors import InputError, SampleError
from beamshare.link.arguments import as_channels
from beamshare.link.budget import Link
from beamshare.link.diagnosis import value_fault
from beamshare.link.feeds import feed_power_w, feed_shares
from beamshare.link.gains import beam_gains
from beamshare.link.precoders.table import PRECODERS
from beamshare.link.rates import rates_mbps
from beamshare.link.shannon import is_satisfied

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
    """What an allocation delivers. Each array has the shape of its `power_w`.

    Attributes:
        rate_mbps: Shannon's rate of the actual SINR. With modes, the planned mode's rate if the
            SINR reaches its threshold, and otherwise nothing.
        satisfied: whether that rate meets the demand.
        missed: admitted, but not satisfied.
    """

    rate_mbps: Array
    satisfied: Mask
    missed: Mask


def replay(result: Allocation, actual_channels: ArrayLike) -> Outcome:
    """Send a result's weights and powers through the actual channels.

    Args:
        result: from `allocate` or `guard`, planned on estimated channels.
        actual_channels: of the same shape and in the same units as the estimates.
    """
    plan, actual = plan_of(result), as_channels(actual_channels)
    if actual.shape != result.weights.shape:
        raise InputError(
            f"actual_channels must have the shape of the estimates, {list(result.weights.shape)}, "
            f"not {list(actual.shape)}"
        )
    link, shape, demand_mbps = plan.link, result.power_w.shape, plan.demand_mbps
    gains = beam_gains(actual.reshape(plan.weights().shape), plan.weights(), link.noise_power_w)
    rate = rates_mbps(gains, result.power_w.reshape(demand_mbps.shape), link.bandwidth_mhz)
    if not (np.isfinite(rate).all() and np.isfinite(gains).all()):
        sample = int((np.isfinite(rate).all(axis=1) & np.isfinite(gains).all(axis=(1, 2))).argmin())
        cause = value_fault(actual.reshape(plan.weights().shape)[sample]) or "they are too strong"
        raise SampleError(sample, f"in actual_channels, {cause}")
    if link.staircase is not None:
        planned = result.rate_mbps.reshape(rate.shape)
        rate = np.where(link.staircase.round_down(rate) >= planned, planned, 0.0)
    satisfied = is_satisfied(rate, demand_mbps).reshape(shape)
    return Outcome(rate.reshape(shape), satisfied, result.admitted & ~satisfied)


def plan_of(result: Allocation) -> Plan:
    """The plan behind a result."""
    if not hasattr(result, "_plan"):
        raise InputError("this needs a result as `allocate` or `guard` returned it")
    return result._plan
