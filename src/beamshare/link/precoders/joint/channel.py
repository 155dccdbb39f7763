"""One sample's channel, in units that make the noise, the budget and every feed's limit 1.

A vector is a row of real parts and a row of imaginary parts, padded with zeros to whole lanes. A
row has a place for each user, or for each feed, and at least one more.
"""

import math
from typing import NamedTuple

from beamshare.arrays import Array, Channels
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.rows import fill, insert_sorted

_SPARE = 1.0 + 1e-7  # Targets are raised by this, so that the solvers' rounding loses nobody.
_SMALLEST_TARGET = 1e-100  # Keeps the power for a tiny demand clear of underflow.
_ROUNDING_SQUARED = 2e-15**2  # An imaginary part this far below the real part is rounding.

# A user whose SNR is below the first is not heard. One above the second is taken to have that SNR,
# since rounding leaves no null deeper than that.
_WEAKEST, _STRONGEST = 1e-80, 1e24


class Channel(NamedTuple):
    """The users who are heard, easiest first, so that the order they came in changes nothing."""

    rows: Array  # [K, 2, feeds]: h_k
    columns: Array  # [N, 2, users]: the same numbers, conjugated
    target: Array  # [users]: α, or zero for a user who asks for nothing or for too much
    order: Array  # [users]: where each came in
    share: Array  # [feeds]: each feed's limit as a part of the budget
    priced: Array  # [feeds]: 1 for a feed whose limit can bind, and at N if the budget can


@routine
def read_channel(
    channel: Channel, given: Channels, amplitude: Array, target: Array, difficulty: Array
) -> tuple[int, bool]:
    """Fill `channel` from [N, K] entries, each feed's [N] factor and [K] targets.

    Returns how many users are heard, or -1 if a number is not finite, and whether an imaginary
    part is left once each user's phase is removed.
    """
    feeds, users = given.shape
    heard, is_complex = 0, False
    for k in range(users):
        snr = _strength(given, amplitude, k)[0]
        if not snr < math.inf:
            return -1, False
        if snr > _WEAKEST:
            insert_sorted(difficulty, channel.order, heard, (1.0 + target[k]) / snr, float(k))
            heard += 1
    fill(channel.rows.reshape(-1), 0.0)
    fill(channel.columns.reshape(-1), 0.0)
    fill(channel.target, 0.0)
    for place in range(heard):
        k = int(channel.order[place])
        snr, peak = _strength(given, amplitude, k)
        turn = peak.conjugate() * (math.sqrt(min(_STRONGEST / snr, 1.0)) / abs(peak))
        reach = 0.0
        for n in range(feeds):
            entry = given[n, k] * amplitude[n] * turn
            channel.rows[place, 0, n] = channel.columns[n, 0, place] = entry.real
            if entry.imag * entry.imag > _ROUNDING_SQUARED * entry.real * entry.real:
                channel.rows[place, 1, n], channel.columns[n, 1, place] = entry.imag, -entry.imag
                is_complex = True
            reach += math.sqrt(entry.real * entry.real + entry.imag * entry.imag)
        if 0.0 < target[k] <= reach * reach:  # The SNR with every feed to itself.
            channel.target[place] = max(target[k] * _SPARE, _SMALLEST_TARGET)
    return heard, is_complex


@inlined
def _strength(given: Channels, amplitude: Array, k: int) -> tuple[float, complex]:
    """A user's ‖h‖², and its largest entry."""
    snr, largest, peak = 0.0, 0.0, 0j
    for n in range(len(given)):
        entry = given[n, k] * amplitude[n]
        size = entry.real * entry.real + entry.imag * entry.imag
        snr += size
        if size > largest * _SPARE:
            largest, peak = size, entry
    return snr, peak
