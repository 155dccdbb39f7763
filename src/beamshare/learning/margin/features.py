"""What the margin network sees of each pair: a user k, and the stream of a user l.

Each user's channel is divided by its strongest entry, and powers are in units of P/K. No feature
depends on the number, the order or the phase of the users or of the beams.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Array, Channels
from beamshare.compute.compiled import inlined, kernel, routine
from beamshare.compute.scratch import Scratch, take
from beamshare.compute.threads import run_batch
from beamshare.link.budget import Link

FEATURES = (
    "is_own",  # k = l
    "gain",  # G[k, l]
    "reverse_gain",  # G[l, k]
    "own_gain",  # G[k, k]
    "stream_gain",  # G[l, l]
    "snr",  # of k's strongest beam
    "total_power",  # of k's channel
    "weakest_report",
    "reports",  # how many beams k reported
    "reported_power",  # Σ_n |H[n, k]|²·|W[n, l]|²
    "unreported_power",  # of stream l, on the beams that k did not report
    "guessed_power",  # Σ_n |V[n, k]|²·|W[n, l]|², for the guess V of `_guess_unreported`
    "guessed_amplitude",  # |v_kᴴ w_l|
    "guessed_in_phase",  # the part of v_kᴴ w_l that is in phase with h_kᴴ w_l
)
FAINTEST = 1e-4
"""Powers this far under a user's strongest all look alike, which keeps every feature bounded."""
_GUESS_SCALE = 5.0  # Brings a guess's amplitudes near 1.


def pair_features(
    channels: Channels, weights: Channels, link: Link
) -> tuple[NDArray[np.float32], Array]:
    """Return the [S, K, K, FEATURES] features, and each user's [S, K, 1] strongest gain in 1/W."""
    if channels.shape != weights.shape:
        raise ValueError(f"channels of shape {channels.shape} do not fit weights {weights.shape}")
    samples, beams, users = channels.shape
    features = np.empty((samples, users, users, len(FEATURES)), np.float32)
    strongest = np.empty((samples, users, 1))
    both = np.array(channels, np.complex128, order="C"), np.array(weights, np.complex128, order="C")
    arguments = (*both, link.noise_power_w, link.max_power_w, features, strongest)
    run_batch(_describe, samples, users * users * (100 + 10 * beams), arguments)
    return features, strongest


def level(power: Any) -> Any:
    """A power, relative to a user's strongest, as a feature."""
    return math.log(power + FAINTEST) / 3.0


_level = inlined(level)


@inlined
def _power(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@kernel
def _describe(
    start: int,
    stop: int,
    scratch: Scratch,
    channels: Channels,
    weights: Channels,
    noise_w: float,
    budget_w: float,
    features: NDArray[np.float32],
    strongest: Array,
) -> None:
    _, beams, users = channels.shape
    first, second, scratch = take(scratch, (users, 2 * beams), (users, 2 * beams))
    scaled, guess = first.view(np.complex128), second.view(np.complex128)  # Each [K, N].
    for s in range(start, stop):
        out, unblocked = features[s], 0
        for k in range(users):
            peak = 0.0
            for n in range(beams):
                peak = max(peak, _power(channels[s, n, k]))
            strongest[s, k, 0] = peak / noise_w
            unblocked += peak > 0.0
            scale = 1.0 / math.sqrt(peak) if peak > 0.0 else 0.0
            for n in range(beams):
                scaled[k, n] = channels[s, n, k] * scale
        _guess_unreported(scaled, guess)
        for k in range(users):
            _describe_user(scaled[k], strongest[s, k, 0] * budget_w / max(unblocked, 1), out[k])
            for stream in range(users):
                _describe_stream(scaled[k], guess[k], weights[s, :, stream], out[k, stream])
        for k in range(users):
            for stream in range(users):
                out[k, stream, 0] = k == stream
                out[k, stream, 2] = out[stream, k, 1]
                out[k, stream, 3] = out[k, k, 1]
                out[k, stream, 4] = out[stream, stream, 1]


@routine
def _guess_unreported(scaled: Channels, guess: Channels) -> None:
    """v_k = Σ_j e_j·(e_jᴴ e_k) on the beams that k did not report, for unit-norm channels e.

    A user who shares a beam with k shows which further beams are near k, and their phases.
    """
    users, beams = scaled.shape
    for k in range(users):
        for n in range(beams):
            guess[k, n] = 0.0
        for j in range(users):
            overlap, own, other = 0j, 0.0, 0.0
            for n in range(beams):
                overlap += scaled[j, n].conjugate() * scaled[k, n]
                own += _power(scaled[k, n])
                other += _power(scaled[j, n])
            if overlap != 0.0:
                overlap *= 1.0 / (other * math.sqrt(own))
                for n in range(beams):
                    if scaled[k, n] == 0.0:
                        guess[k, n] += scaled[j, n] * overlap


@routine
def _describe_user(channel: Channels, snr: float, out: NDArray[np.float32]) -> None:
    total, weakest, reports = 0.0, 1.0, 0
    for entry in channel:
        if entry != 0.0:
            total, weakest = total + _power(entry), min(weakest, _power(entry))
            reports += 1
    values = (
        math.log(min(max(snr, FAINTEST), 1.0 / FAINTEST)) - 1.5,
        math.log(max(total, 1.0)),
        _level(weakest),
        math.log1p(reports) - 1.0,
    )
    for stream in range(len(out)):
        for index in range(len(values)):
            out[stream, 5 + index] = values[index]


@routine
def _describe_stream(
    channel: Channels, guess: Channels, weights: Channels, out: NDArray[np.float32]
) -> None:
    heard, guessed = 0j, 0j
    reported_power, unreported_power, guessed_power = 0.0, 0.0, 0.0
    for n in range(len(channel)):
        sent = _power(weights[n])
        if channel[n] != 0.0:
            heard += channel[n].conjugate() * weights[n]
            reported_power += _power(channel[n]) * sent
        else:
            guessed += guess[n].conjugate() * weights[n]
            guessed_power += _power(guess[n]) * sent
            unreported_power += sent
    out[1] = _level(_power(heard))
    out[9] = _level(reported_power)
    out[10] = _level(unreported_power)
    out[11] = _level(guessed_power)
    out[12] = _GUESS_SCALE * math.sqrt(_power(guessed))
    # A nulled stream's phase is rounding error, which FAINTEST keeps out.
    in_phase = (guessed * heard.conjugate()).real / math.sqrt(_power(heard) + FAINTEST)
    out[13] = _GUESS_SCALE * in_phase
