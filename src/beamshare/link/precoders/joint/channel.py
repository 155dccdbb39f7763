"""One sample's channel, in units that make the noise, the budget and every feed's limit 1.

A vector is a row of real parts and a row of imaginary parts, padded with zeros to whole lanes. A
row has a place for each user, or for each feed, and at least one more.
"""

import math
from typing import NamedTuple

import numpy as np

from beamshare.arrays import Array, Channels
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.rows import fill, insert_sorted, padded, read_row
from beamshare.compute.scratch import Scratch, take
from beamshare.link.budget import Link

TIE = 1.0 + 1e-9
"""Values within this factor count as equal, so that rounding does not choose between them."""

_SPARE = 1.0 + 1e-7  # Targets are raised by this, so that the solvers' rounding loses nobody.
_SMALLEST_TARGET = 1e-100  # Keeps the power for a tiny demand clear of underflow.
_ROUNDING_SQUARED = 2e-15**2  # An imaginary part this far below the real part is rounding.

# A user whose SNR is below the first is not heard. One above the second is taken to have that SNR,
# since rounding leaves no null deeper than that.
_WEAKEST, _STRONGEST = 1e-80, 1e24


class Channel(NamedTuple):
    """The users who are heard, and the limits."""

    rows: Array  # [K, 2, feeds]: h_k
    columns: Array  # [N, 2, users]: the same numbers, conjugated
    target: Array  # [users]: α, or zero for a user who asks for nothing or for too much
    share: Array  # [feeds]: each feed's limit as a part of the budget
    priced: Array  # [feeds]: 1 for a feed whose limit can bind, and at N if the budget can
    is_complex: bool  # If not, the imaginary parts are zero and are left out of the arithmetic


def feed_units(link: Link, feeds: int) -> tuple[Array, Array, Array]:
    """Return each feed's factor to these units, [N], and a `Channel`'s share and priced."""
    limits_w, budget_w = link.feed_limits_w(feeds), link.max_power_w
    share = np.ones(feeds) if limits_w is None else np.minimum(limits_w, budget_w) / budget_w
    budget_binds = share.max() == 1.0 or share.sum() > 1.0 + 1e-9
    priced = np.append((share > 0.0) & (share < 1.0), budget_binds).astype(np.float64)
    return np.sqrt(share) * math.sqrt(budget_w / link.noise_power_w), share, priced


@inlined
def take_channel(
    users: int, share: Array, priced: Array, scratch: Scratch
) -> tuple[Channel, Scratch]:
    """Room for `read_channel` to write so many users, with the limits from `feed_units`."""
    wide, long = padded(users + 1), padded(len(share) + 1)
    rows, columns, target, share_row, priced_row, scratch = take(
        scratch, (users, 2, long), (len(share), 2, wide), wide, long, long
    )
    read_row(share_row, share)
    read_row(priced_row, priced)
    return Channel(rows, columns, target, share_row, priced_row, False), scratch


@routine
def order_users(given: Channels, amplitude: Array, target: Array, order: Array, keys: Array) -> int:
    """List the users who are heard, easiest first, so that their given order changes nothing.

    `given` is [N, K], `amplitude` is each feed's [N] factor to these units, and `target` is [K].
    Returns how many are heard, or -1 if a number is not finite.
    """
    count = 0
    for k in range(len(target)):
        snr = _strength(given, amplitude, k)[0]
        if not snr < math.inf:
            return -1
        if snr > _WEAKEST:
            insert_sorted(keys, order, count, (1.0 + target[k]) / snr, float(k))
            count += 1
    return count


@routine
def read_channel(
    given: Channels, amplitude: Array, target: Array, order: Array, room: Channel
) -> Channel:
    """Return the channel of the users in `order`, held in the arrays of `room`.

    Each user is turned so that its largest entry is real.
    """
    rows, columns, wanted = room.rows, room.columns, room.target
    is_complex = False
    fill(wanted, 0.0)
    for n in range(len(given)):
        fill(columns[n, 0], 0.0)
        fill(columns[n, 1], 0.0)
    for place in range(len(order)):
        k = int(order[place])
        snr, peak = _strength(given, amplitude, k)
        turn = peak.conjugate() * (math.sqrt(min(_STRONGEST / snr, 1.0)) / abs(peak))
        reach = 0.0
        fill(rows[place, 0], 0.0)
        fill(rows[place, 1], 0.0)
        for n in range(len(given)):
            entry = given[n, k] * amplitude[n] * turn
            re, im = entry.real, entry.imag
            rows[place, 0, n] = columns[n, 0, place] = re
            if im * im > _ROUNDING_SQUARED * re * re:
                rows[place, 1, n], columns[n, 1, place] = im, -im
                is_complex = True
            reach += math.sqrt(re * re + im * im)
        if 0.0 < target[k] <= reach * reach:  # The SNR with every feed to itself.
            wanted[place] = max(target[k] * _SPARE, _SMALLEST_TARGET)
    return Channel(rows, columns, wanted, room.share, room.priced, is_complex)


@inlined
def _strength(given: Channels, amplitude: Array, k: int) -> tuple[float, complex]:
    """A user's ‖h‖², and its largest entry."""
    snr, largest, peak = 0.0, 0.0, 0j
    for n in range(len(given)):
        entry = given[n, k] * amplitude[n]
        size = entry.real * entry.real + entry.imag * entry.imag
        snr += size
        if size > largest * TIE:
            largest, peak = size, entry
    return snr, peak
