"""What is wrong or doubtful about channels, in words."""

import math

import numpy as np

from beamshare.arrays import Channels, Mask
from beamshare.errors import warn
from beamshare.link.arguments import name_user
from beamshare.link.budget import Link

PLAUSIBLE_SNR_DB = (-30.0, 70.0)


def noise_warning(channels: Channels, max_power_w: float, noise_power_w: float) -> str | None:
    """Warn if the median user's SNR, alone with an equal share of the power, is implausible."""
    with np.errstate(all="ignore"):
        gains = np.sum(np.abs(channels) ** 2, axis=-2)
        gain = np.median(gains[gains > 0]) if (gains > 0).any() else math.nan
        snr_db = 10 * np.log10(gain * max_power_w / channels.shape[-1] / noise_power_w)
    low, high = PLAUSIBLE_SNR_DB
    if not np.isfinite(snr_db) or low <= snr_db <= high:
        return None
    if snr_db < low:
        cause = "the channels may not be divided by the noise amplitude, so give the noise power"
    else:
        cause = "the noise may be applied twice, or the channels may not be amplitudes"
    return f"the typical SNR is {snr_db:.0f} dB with a noise power of {noise_power_w:g} W; {cause}"


def blocked_users(channels: Channels) -> Mask:
    """[S, K] whose channel is all zero."""
    return np.logical_not(channels.any(axis=1))


def blocked_warning(blocked: Mask) -> str:
    """Count the blocked users of an [S, K] mask that has some, and name the first."""
    count, (sample, user) = np.count_nonzero(blocked), np.argwhere(blocked)[0]
    who = "1 user has" if count == 1 else f"{count:,} users have"
    first = f"{'' if count == 1 else 'the first is '}{name_user(int(user))} of sample {sample}"
    return f"{who} an all-zero channel, and so no power and no rate: {first}"


def dead_feed_warning(link: Link) -> str | None:
    """Warn if a feed may send nothing, and the weights are chosen without regard to that."""
    limits_w = link.max_feed_power_w
    if link.precoder == "joint" or not isinstance(limits_w, tuple) or all(limits_w):
        return None
    return (
        f"feed {limits_w.index(0)} (counting from 0) is limited to 0 W, so {link.precoder.upper()} "
        "serves nobody whose weights use it; only the precoder joint works round a dead feed"
    )


def value_fault(channel: Channels) -> str:
    """Why one [N, K] channel is not finite, or nothing if it is."""
    for fault, users in (
        ("holds NaN", np.isnan(channel).any(axis=0)),
        ("holds an infinite value", np.isinf(channel).any(axis=0)),
    ):
        if users.any():
            return f"the channel of {name_user(int(users.argmax()))} {fault}"
    return ""


def precoding_fault(channel: Channels, precoder: str, power_over_noise: float) -> str:
    """Why one [N, K] channel, which is finite, gave no usable gains."""
    peak = np.maximum(np.abs(channel.real), np.abs(channel.imag)).max(axis=0)
    users = np.flatnonzero(peak)
    snr_db = 20 * np.log10(peak[users]) + 10 * math.log10(power_over_noise)
    worst = int(np.abs(snr_db).argmax())
    if abs(snr_db[worst]) > 250:
        return (
            f"the channel of {name_user(int(users[worst]))} is too "
            f"{'strong' if snr_db[worst] > 0 else 'weak'} to compute with: its SNR at full power "
            f"is {snr_db[worst]:.0f} dB; check the units"
        )
    return (
        f"the channel matrix is singular, so {precoder.upper()} cannot separate the users; "
        "use RZF (precoder rzf)"
    )


def warn_of_pairs(estimates: Channels, actual: Channels, stacklevel: int) -> None:
    """Warn of [S, N, K] estimates that hardly belong to the actual channels."""
    warn("level", level_warning(estimates, actual), stacklevel + 1)
    warn("conjugate", conjugate_warning(estimates, actual), stacklevel + 1)


def level_warning(estimates: Channels, actual: Channels) -> str | None:
    """Warn if estimates and actual channels are so far apart in level that their units differ."""
    with np.errstate(all="ignore"):
        apart_db = 20 * np.log10(np.linalg.norm(actual) / np.linalg.norm(estimates))
    if not 10 < abs(apart_db) < math.inf:
        return None
    return (
        f"the actual channels are {abs(apart_db):.0f} dB {'above' if apart_db > 0 else 'below'} "
        "the estimates; both must be in the same units"
    )


def conjugate_warning(estimates: Channels, actual: Channels) -> str | None:
    """Warn if [S, N, K] estimates are far nearer the conjugate of the actual channels."""
    step = -(-len(actual) // 500)
    known, true = estimates[::step], actual[::step]
    with np.errstate(all="ignore"):
        sizes = np.linalg.norm(known, axis=1) * np.linalg.norm(true, axis=1)
        as_given, conjugated = (  # How much of the users' power their estimates do not explain.
            np.nansum(1 - np.abs(np.sum(known * other, axis=1) / sizes) ** 2) / sizes.size
            for other in (true.conj(), true)
        )
    if not as_given > max(2 * conjugated, 1e-6):
        return None
    return (
        "the conjugate of the actual channels fits the estimates far better than they do: one may "
        "be H of y = Hx and the other of y = Hᴴx, so conjugate one of the two"
    )
