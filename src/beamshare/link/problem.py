"""A batch of allocation problems, checked and precoded."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array, Channels
from beamshare.compute.compiled import inlined, kernel
from beamshare.compute.threads import run_batch
from beamshare.errors import SampleError
from beamshare.link.arguments import as_channels, as_demand, as_shape, name_user
from beamshare.link.budget import Link
from beamshare.link.precoders.table import PRECODERS

# Bounds on a user's SNR after precoding, at full power. Within them no solver overflows.
_WEAKEST, _STRONGEST = 1e-50, 1e30


@dataclass(frozen=True, init=False)
class Problem:
    """What a solver is given.

    Attributes:
        channels: [S, N, K]; column k is user k.
        gains: [S, K, K] in 1/W; G[k, l] = |h_kᴴ w_l|² / σ² is what user k hears of user l's signal.
        demand_mbps: [S, K]; a number or [K] is repeated.
        link: the settings that the gains were computed with.
    """

    channels: Channels
    gains: Array
    demand_mbps: Array
    link: Link

    def __init__(self, channels: Channels, gains: Array, demand_mbps: ArrayLike, link: Link):
        # Kernels do not check their indices, so no Problem may exist with shapes that disagree.
        samples, _, users = channels.shape
        fields = self.__dict__
        fields["channels"], fields["link"] = channels, link
        fields["gains"] = as_shape("gains", gains, (samples, users, users))
        fields["demand_mbps"] = as_demand(demand_mbps, samples, users)


def make_problem(channels: ArrayLike, demand_mbps: ArrayLike, link: Link) -> Problem:
    """Check [N, K] or [S, N, K] channels and their demands, and precode them."""
    return precode(as_channels(channels), demand_mbps, link)


def precode(channels: Channels, demand_mbps: ArrayLike, link: Link) -> Problem:
    """Like `make_problem`, for channels that `as_channels` has returned."""
    batch = channels if channels.ndim == 3 else channels[None]
    problem = Problem(batch, PRECODERS[link.precoder].gains(batch, link), demand_mbps, link)
    # Any fault in a channel shows in its gains, so good input is read only once.
    gains, budget_w = problem.gains, link.max_power_w
    if run_batch(_any_fault, len(batch), 4 * batch.shape[2], (0,), (gains, budget_w)):
        with np.errstate(over="ignore"):
            sound = _in_range(np.einsum("skk->sk", gains) * budget_w)
        sample = int(sound.all(axis=1).argmin())
        cause = _value_fault(batch[sample]) or _precoding_fault(batch[sample], link)
        raise SampleError(sample, cause)
    return problem


def check_channels(channels: ArrayLike) -> Channels:
    """Return the channels as [S, N, K], if they are finite and no user's are all zero."""
    array = as_channels(channels)
    batch = array.reshape(-1, *array.shape[-2:])
    sound = np.isfinite(batch).all(axis=(1, 2)) & np.all(batch.any(axis=1), axis=1)
    if not sound.all():
        sample = int(sound.argmin())
        raise SampleError(sample, _value_fault(batch[sample]))
    return batch


def _value_fault(channel: Channels) -> str:
    for fault, users in (
        ("holds NaN", np.isnan(channel).any(axis=0)),
        ("holds an infinite value", np.isinf(channel).any(axis=0)),
        ("is all zero", ~channel.any(axis=0)),
    ):
        if users.any():
            return f"the channel of {name_user(int(users.argmax()))} {fault}"
    return ""


def _precoding_fault(channel: Channels, link: Link) -> str:
    peak = np.maximum(np.abs(channel.real), np.abs(channel.imag)).max(axis=0)
    snr_db = 20 * np.log10(peak) + 10 * math.log10(link.max_power_w / link.noise_power_w)
    user = int(np.abs(snr_db).argmax())
    if abs(snr_db[user]) > 250:
        return (
            f"the channel of {name_user(user)} is too {'strong' if snr_db[user] > 0 else 'weak'} "
            f"to compute with: its SNR at full power is {snr_db[user]:.0f} dB; check the units"
        )
    return (
        f"the channel matrix is singular, so {link.precoder.upper()} cannot separate the users; "
        "use RZF (precoder rzf)"
    )


def _in_range(snr: Any) -> Any:
    return (snr >= _WEAKEST) & (snr <= _STRONGEST)


_compiled_in_range = inlined(_in_range)


@kernel
def _any_fault(start: int, stop: int, work: Array, gains: Array, budget_w: float) -> bool:
    sound = True
    for s in range(start, stop):
        for k in range(gains.shape[1]):
            sound &= _compiled_in_range(gains[s, k, k] * budget_w)
    return not sound
