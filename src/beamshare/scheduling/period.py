"""A period's problem as kernels read it, the book that they fill, and running them over the slots.

Traffic is counted in Mbps·slots: a user is satisfied once it has had its demand times the slots.
"""

import math
import time
from collections.abc import Callable
from functools import cmp_to_key
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Array, Channels, Indices, Mask
from beamshare.compute.rows import wide_flag
from beamshare.compute.scratch import call_with_scratch
from beamshare.link.budget import Link
from beamshare.link.precoders.joint.channel import feed_units
from beamshare.link.shannon import LN2, shannon_mbps

Advance = Callable[[float], None]
"""Takes the fraction of the work that has been done since it was last called."""

_CHUNK_S = 0.05  # Ctrl-C is noticed, and progress shown, between chunks.
_WEAKEST = 1e-12  # A user whose SNR is below this with all the power is not served.
_STRONGEST = 1e6  # Groups are chosen as if no SNR were above this, which keeps them accurate.
_TYPICAL = 0.5  # The part of its SNR that a user keeps among others. Only ratios matter much.
_WIDEST_LOG = 500.0  # Of the ratio of two priorities, so that no price overflows.
LEAST_PRIORITY = 1e-9  # Of the lowest above zero. Such users take what the others leave.


class Period(NamedTuple):
    """N beams, U users and M MODCODs."""

    slots: int
    channels: Channels  # [N, U], as given
    amplitude: Array  # these three as from `feed_units`
    share: Array
    priced: Array
    budget_w: float
    rows: Array  # [U, 2, N]: each channel, in units of the noise and an equal share of the power
    is_complex: bool  # whether `rows` has imaginary parts
    home: Indices  # [U]: the beam where a user waits, or -1 if there is nothing to wait for
    need: Array  # [U]: the demand over the period
    priority: Array  # [U]: from `_scaled_priority`
    margin: Array  # [U]: the factor by which a SINR is lowered
    typical_mbps: Array  # [U]: about what a turn gives
    best_mbps: Array  # [U]: no turn gives more
    mode_sinr: Array  # [M + 1]: the thresholds, from 0 for no MODCOD; [1] for Shannon's rates
    mode_mbps: Array  # [M + 1]
    nat_mbps: float  # the bandwidth, as a rate for ln(1 + SINR)
    gap: float  # the MODCODs' rates follow ln(1 + SINR / gap)
    wide: bool | None  # from `wide_flag`

    def met(self, book: "Book") -> Mask:
        """[U] who has had its demand."""
        return book.had >= self.need

    def merit(self, book: "Book") -> Any:
        """What plans are compared by: the priority that is satisfied, and then the traffic."""
        return cmp_to_key(self._lead)(book)

    def _lead(self, one: "Book", other: "Book") -> Any:
        # Two sums could not be compared: a high priority would round the low ones away.
        ours, theirs = self.met(one), self.met(other)
        lead = math.fsum(np.where(ours, self.priority, -self.priority)[ours != theirs])
        return lead or (np.minimum(one.had, self.need) - np.minimum(other.had, self.need)).sum()


class Book(NamedTuple):
    """What has been planned so far. Each slot has a place for each beam."""

    planned: Indices  # [1]: how many slots
    users: NDArray[np.int32]  # [T, N]: whom the weights are formed for, or -1
    uplink: Array  # [T, N]: with `prices`, the point (q, d) that gives the weights
    prices: Array  # [T, N + 1]
    trim: Array  # [T, N]: the factor on each feed's power
    power_w: Array  # [T, N]
    rate_mbps: Array  # [T, N]
    had: Array  # [U]: traffic


def home_beams(channels: Channels, link: Link) -> Indices:
    """[U] each user's strongest live feed, or -1 if it hears none."""
    heard = np.abs(channels) * (feed_units(link, len(channels))[0] > 0.0)[:, None]
    return np.where(heard.any(axis=0), heard.argmax(axis=0), -1)


def make_period(
    channels: Channels, demand_mbps: Array, priority: Array, slots: int, link: Link
) -> Period:
    """Work out what every scheduler needs to know of the users."""
    beams, users = channels.shape
    amplitude, share, priced = feed_units(link, beams)
    margin, size = 10 ** (link.margins_db(users) / 10), np.abs(channels)
    budget_snr = link.max_power_w / link.noise_power_w
    best_sinr = np.minimum((amplitude @ size) ** 2, budget_snr * ((share > 0.0) @ size**2)) / margin
    best_mbps = shannon_mbps(best_sinr, link.bandwidth_mhz)
    mode_sinr, mode_mbps, gap = np.zeros(1), np.zeros(1), 1.0
    if (modes := link.staircase) is not None:
        best_mbps = modes.round_down(best_mbps)
        mode_sinr, mode_mbps = np.append(0.0, modes.sinr), np.append(0.0, modes.rate_mbps)
        bits = np.minimum(modes.rate_mbps / link.bandwidth_mhz, 100.0)
        gap = float(np.median(modes.sinr / np.expm1(bits * LN2)))

    even = np.sqrt(np.minimum(share, 1 / min(beams, users)) * budget_snr)
    snr = even**2 @ size**2
    waits = (demand_mbps > 0.0) & (best_mbps > 0.0) & (best_sinr * margin > _WEAKEST)
    home = np.where(waits, home_beams(channels, link), -1)
    turn = np.exp(-1j * np.angle(channels[home, np.arange(users)]))
    turned = channels.T * even * (turn / np.sqrt(np.maximum(snr / _STRONGEST, 1.0)))[:, None]
    typical_mbps = shannon_mbps(_TYPICAL * snr / (margin * gap), link.bandwidth_mhz)
    need = np.clip(demand_mbps, 1e-100, 1e100) * slots
    priority = _scaled_priority(np.where(need > best_mbps * slots, 0.0, priority), slots)
    return Period(
        slots, channels, amplitude, share, priced, link.max_power_w,
        np.ascontiguousarray(np.stack([turned.real, turned.imag], axis=1)),
        bool((np.abs(turned.imag) > 1e-6 * np.abs(turned.real)).any()),
        home, need, priority, margin,
        np.where(waits, np.minimum(typical_mbps, best_mbps), 1.0), best_mbps,
        mode_sinr, mode_mbps, link.bandwidth_mhz / LN2, gap, wide_flag(beams),
    )  # fmt: skip


def _scaled_priority(priority: Array, slots: int) -> Array:
    """[U] priorities whose lowest above zero is 1, with needlessly wide gaps between them narrowed.

    A ratio that outweighs all other users, and any difference in turns, already decides every
    conflict. A wider one would only take longer for the prices to cross.
    """
    levels, level = np.unique(priority[priority > 0.0], return_inverse=True)
    decisive, scaled = 10.0 * max(len(priority), slots), np.full(len(priority), LEAST_PRIORITY)
    if len(levels) and levels[-1] / decisive > levels[0]:
        logs = np.append(0.0, np.minimum(np.diff(np.log(levels)), math.log(decisive))).cumsum()
        levels = np.exp(logs * min(1.0, _WIDEST_LOG / logs[-1]))
    scaled[priority > 0.0] = levels[level] / levels[:1]
    return scaled


def fill_book(
    kernel: Callable[..., None], period: Period, rule: tuple[Any, ...], advance: Advance
) -> Book:
    """Plan the period, by calls of `kernel(stop, scratch, period, book, *rule)`.

    A kernel goes on from `book.planned`, and changes nothing until a slot is solved. So it can be
    run again in a larger space, and where the chunks end does not change the plan.
    """
    (beams, users), slots = period.channels.shape, period.slots
    uplink, trim, power_w, rate_mbps = (np.zeros((slots, beams)) for _ in range(4))
    places, prices = np.full((slots, beams), -1, np.int32), np.zeros((slots, beams + 1))
    planned, had = np.zeros(1, np.int64), np.zeros(users)
    book = Book(planned, places, uplink, prices, trim, power_w, rate_mbps, had)
    start, size = 0, 1
    while start < slots:
        stop, began = min(start + size, slots), time.perf_counter()
        call_with_scratch(kernel, start, stop, (*period, *book, *rule))
        size = max(1, int(size * min(8.0, _CHUNK_S / (time.perf_counter() - began + 1e-9))))
        advance((stop - start) / slots)
        start = stop
    return book
