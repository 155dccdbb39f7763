"""The channels and the link, as a slot's compiled code reads them."""

from typing import NamedTuple

import numpy as np

from beamshare.arrays import Array, Channels, Indices
from beamshare.compute.rows import wide_flag
from beamshare.link.budget import Link
from beamshare.link.precoders.joint.channel import feed_units
from beamshare.link.shannon import LN2, shannon_mbps

_WEAKEST = 1e-12  # A user whose SNR is below this with all the power is not served.
_STRONGEST = 1e6  # Groups are chosen as if no SNR were above this, which keeps them accurate.
_TYPICAL = 0.5  # The part of its SNR that a user keeps among others. Only ratios matter much.


class Downlink(NamedTuple):
    """N beams, U users and M MODCODs."""

    precoder: tuple[()]  # a part: see `precoders.py`
    channels: Channels  # [N, U], as given
    amplitude: Array  # these three as from `feed_units`
    share: Array
    priced: Array
    budget_w: float
    rows: Array  # [U, 2, N]: each channel, in units of the noise and an equal share of the power
    is_complex: bool  # whether `rows` has imaginary parts
    home: Indices  # [U]: each user's beam, or -1 if no turn could give it anything
    margin: Array  # [U]: the factor by which a SINR is lowered
    typical_mbps: Array  # [U]: about what a turn gives, and 1 for a user with no beam
    best_mbps: Array  # [U]: no turn gives more
    mode_sinr: Array  # [M + 1]: the thresholds, from 0 for no MODCOD; [1] for Shannon's rates
    mode_mbps: Array  # [M + 1]
    nat_mbps: float  # the bandwidth, as a rate for ln(1 + SINR)
    gap: float  # the MODCODs' rates follow ln(1 + SINR / gap)
    wide: bool | None  # from `wide_flag`


def home_beams(channels: Channels, link: Link) -> Indices:
    """[U] each user's strongest live feed, or -1 if it hears none."""
    heard = np.abs(channels) * (feed_units(link, len(channels))[0] > 0.0)[:, None]
    return np.where(heard.any(axis=0), heard.argmax(axis=0), -1)


def make_downlink(channels: Channels, link: Link, precoder: tuple[()]) -> Downlink:
    """Work out what every slot needs to know of the users."""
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
    reached = (best_mbps > 0.0) & (best_sinr * margin > _WEAKEST)
    home = np.where(reached, home_beams(channels, link), -1)
    turn = np.exp(-1j * np.angle(channels[home, np.arange(users)]))
    turned = channels.T * even * (turn / np.sqrt(np.maximum(snr / _STRONGEST, 1.0)))[:, None]
    typical_mbps = shannon_mbps(_TYPICAL * snr / (margin * gap), link.bandwidth_mhz)
    return Downlink(
        precoder, channels, amplitude, share, priced, link.max_power_w,
        np.ascontiguousarray(np.stack([turned.real, turned.imag], axis=1)),
        bool((np.abs(turned.imag) > 1e-6 * np.abs(turned.real))[reached].any()),
        home, margin, np.where(reached, np.minimum(typical_mbps, best_mbps), 1.0), best_mbps,
        mode_sinr, mode_mbps, link.bandwidth_mhz / LN2, gap, wide_flag(beams),
    )  # fmt: skip
