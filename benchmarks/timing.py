"""Timing two ways to one answer, on the same inputs."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from beamshare.arrays import Array, Channels
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Aperture, Scenario


@dataclass(frozen=True)
class Row:
    """One line of the table."""

    comparison: str
    own_s: float
    peer: str
    peer_s: float
    agreement: str

    def markdown(self) -> str:
        ratio = self.peer_s / self.own_s
        shown = f"{ratio:,.0f}×" if ratio >= 100 else f"{ratio:.3g}×"
        own, peer = _duration(self.own_s), _duration(self.peer_s)
        return f"| {self.comparison} | {own} | {self.peer} | {peer} | {shown} | {self.agreement} |"


def draw_channels(samples: int, beams: int = 7) -> Channels:
    """The default scenario's training channels; the larger layouts lie nearer the equator."""
    aperture = Aperture() if beams == 7 else Aperture(centre_lat_deg=20.0)
    sampler = ChannelSampler(Scenario(beams=beams, aperture=aperture))
    return sampler.draw(0, "train", 0, samples).channels


def race(runs: Sequence[Callable[[], Any]], rounds: int) -> tuple[list[float], list[Any]]:
    """Run each in turn, round after round. Returns each one's least time and its answer."""
    times, answers = np.empty((rounds, len(runs))), [None] * len(runs)
    for turn, index in np.ndindex(times.shape):
        start = time.perf_counter()
        answers[index] = runs[index]()
        times[turn, index] = time.perf_counter() - start
    return times.min(axis=0).tolist(), answers


def race_calls(
    comparison: str,
    own: Callable[[Channels], Array],
    peer_name: str,
    peer: Callable[[Channels], Array],
    channels: Channels,
    tolerance: float,
) -> Iterator[Row]:
    """Time one call a sample, in alternating blocks. Yields the median and the 99th percentile."""
    block = 1000  # Long, or the first calls after each switch would be the 99th percentile.
    times, answers = np.empty((2, len(channels))), np.empty((2, len(channels), channels.shape[2]))
    own(channels[0]), peer(channels[0])
    for first in range(0, len(channels), block):
        for side, call in enumerate((own, peer)):
            for index, channel in enumerate(channels[first : first + block], first):
                start = time.perf_counter()
                answer = call(channel)
                times[side, index] = time.perf_counter() - start
                answers[side, index] = answer
    agreement = same_rates(answers[0], answers[1], tolerance)
    for name, percent in (("median", 50), ("99th percentile", 99)):
        own_s, peer_s = np.percentile(times, percent, axis=1)
        yield Row(f"{comparison}, {name}", own_s, peer_name, peer_s, agreement)


def same_rates(own_mbps: Array, peer_mbps: Array, tolerance: float) -> str:
    """Require [S, K] rates to agree, as a share of the sum rate, and say how well they do.

    One sample in a thousand may differ: the peers invert HᴴH, which loses digits.
    """
    error = np.abs(own_mbps - peer_mbps).max(axis=1) / own_mbps.sum(axis=1)
    share = np.mean(error <= tolerance)
    require(share >= 0.999, f"only {share:.2%} of samples have the same rates")
    return f"rates within {tolerance:.0e} in {100 * share:.5g} % of samples".replace("e-0", "e-")


def require(agreed: Any, otherwise: str) -> None:
    """Stop if the answers differ, as the times would then mean nothing."""
    if not agreed:
        raise SystemExit(f"beamshare and its peer disagree: {otherwise}")


def _duration(seconds: float) -> str:
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"
