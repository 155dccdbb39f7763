"""The gains that given weights have on a channel, and the range in which gains can be used."""

from typing import Any

import numpy as np

from beamshare.arrays import Array, Channels, Mask
from beamshare.compute.compiled import inlined, kernel
from beamshare.compute.scratch import Scratch
from beamshare.compute.threads import run_batch

# Bounds on a user's SNR after precoding, at full power. Within them no solver overflows.
_WEAKEST, _STRONGEST = 1e-50, 1e30


def beam_gains(channels: Channels, weights: Channels, noise_power_w: float) -> Array:
    """G[k, l] = |h_kᴴ w_l|² / σ² in 1/W, as [S, K, K], from [S, N, K] channels and weights."""
    if channels.shape != weights.shape:
        raise ValueError(f"channels of shape {channels.shape} do not fit weights {weights.shape}")
    samples, beams, users = channels.shape
    gains = np.empty((samples, users, users))
    both = (np.require(array, np.complex128, ["C", "A", "W"]) for array in (channels, weights))
    run_batch(_gains, samples, beams * users * users, (*both, noise_power_w, gains))
    return gains


def own_gains(gains: Array) -> Array:
    """[S, K] a writable view of G[k, k]."""
    return np.einsum("skk->sk", gains)


def floor_own_gains(gains: Array, budget_w: float) -> None:
    """Give users that nothing reaches a gain that serves no demand, but that solvers can take."""
    np.maximum(own_gains(gains), 10 * _WEAKEST / budget_w, out=own_gains(gains))


def unusable_samples(gains: Array, budget_w: float) -> Mask:
    """[S] whether a user's own gain is NaN, or too large or too small to compute with."""
    with np.errstate(over="ignore"):
        return ~_in_range(own_gains(gains) * budget_w).all(axis=1)


def _in_range(snr: Any) -> Any:
    return (snr >= _WEAKEST) & (snr <= _STRONGEST)


_compiled_in_range = inlined(_in_range)


@inlined
def any_unusable(gains: Array, start: int, stop: int, budget_w: float) -> bool:
    """Whether any sample in a range is among the `unusable_samples`."""
    sound = True
    for s in range(start, stop):
        for k in range(gains.shape[1]):
            sound &= _compiled_in_range(gains[s, k, k] * budget_w)
    return not sound


@kernel
def _gains(
    start: int,
    stop: int,
    scratch: Scratch,
    channels: Channels,
    weights: Channels,
    noise_w: float,
    gains: Array,
) -> None:
    _, beams, users = channels.shape
    for s in range(start, stop):
        for k in range(users):
            for stream in range(users):
                heard = 0j
                for n in range(beams):
                    heard += channels[s, n, k].conjugate() * weights[s, n, stream]
                gains[s, k, stream] = (heard.real**2 + heard.imag**2) / noise_w
