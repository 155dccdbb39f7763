"""Seeded user drops and their channels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Array
from beamshare.channel.aperture import ApertureAntenna
from beamshare.channel.draws import uniform_draws
from beamshare.channel.geometry import Satellite
from beamshare.channel.grid import Footprint, GainGrid
from beamshare.channel.link_budget import cloud_factor, path_amplitude
from beamshare.channel.measured import MeasuredAntenna
from beamshare.channel.scenario import Scenario
from beamshare.channel.weather import rain_attenuation_db
from beamshare.errors import InputError

# What each of a beam's random numbers decides. All are always drawn, so no setting shifts another.
_POSITION, _PHASE, _RAIN, _SCHEDULE, _DRAWS = slice(0, 3), 3, 4, 5, 6
_BLOCK_ENTRIES = 2**15
_MAP_MARGIN = 0.08


@dataclass(frozen=True)
class Drops:
    """Channels [S, N, K], divided by the noise amplitude, and where their users are [S, K]."""

    channels: NDArray[np.complex128]
    lat_deg: Array
    lon_deg: Array


class ChannelSampler:
    """Draws H[n, k] = λ·√(G_R·G_nk) / (4π·d_k·σ) · exp(jφ_k) · 10^(−A_k/20), in 1/√W.

    G_nk is beam n's gain towards user k, from `grid` if there is one and else from the scenario's
    aperture. φ_k is uniform, and A_k is the weather's attenuation in dB. With fewer users than
    beams, each sample serves a random choice of beams, and its users are in the order of those.
    """

    def __init__(self, scenario: Scenario, grid: GainGrid | None = None) -> None:
        self.scenario = scenario
        self._satellite = Satellite(scenario.satellite_lon_deg, scenario.altitude_km)
        self._antenna = (
            ApertureAntenna(self._satellite, scenario.aperture, scenario.beams)
            if grid is None
            else MeasuredAntenna(self._satellite, grid, scenario.pattern.min_gain_dbi)
        )
        self.beams = len(self._antenna.beam_names)
        self.users = scenario.users_in(self.beams)

    def draw(self, seed: int, split: str, start: int, stop: int) -> Drops:
        """Return samples `start` to `stop` − 1. Each depends on seed, split and its index alone."""
        if not 0 <= start <= stop:
            raise InputError(f"samples {start} to {stop} are not a range that starts at 0 or later")
        start, stop = int(start), int(stop)
        channels = np.empty((stop - start, self.beams, self.users), np.complex128)
        lat_deg, lon_deg = np.empty((2, stop - start, self.users))
        # Whole, aligned blocks fit the cache, and give a sample the same place in the same arrays
        # however the range is cut. So even vectorised functions round it the same way.
        size = max(1, _BLOCK_ENTRIES // (self.beams * self.users))
        for first in range(start - start % size, stop, size):
            block = self._draw_block(seed, split, first, first + size)
            low, high = max(start, first), min(stop, first + size)
            source, target = slice(low - first, high - first), slice(low - start, high - start)
            channels[target] = block.channels[source]
            lat_deg[target] = block.lat_deg[source]
            lon_deg[target] = block.lon_deg[source]
        return Drops(channels, lat_deg, lon_deg)

    def footprint(self, points: int) -> Footprint:
        """Return the gains on a map of `points` by `points` around all possible users."""
        lat_deg, lon_deg = (
            np.linspace(-0.5 - _MAP_MARGIN, 0.5 + _MAP_MARGIN, points) * np.ptp(outline)
            + (outline.min() + outline.max()) / 2
            for outline in self._antenna.outline()
        )
        return self.gains_at(lat_deg, lon_deg)

    def gains_at(self, lat_deg: Array, lon_deg: Array) -> Footprint:
        """Return the gains on the grid `lat_deg` [A] by `lon_deg` [B]; NaN where none arrives."""
        sight = self._satellite.sight(lat_deg[:, None], lon_deg)
        amplitude = np.abs(self._antenna.field(sight))
        amplitude[(amplitude == 0) | (sight.elevation_deg < 0)] = np.nan
        return Footprint(lat_deg, lon_deg, 20 * np.log10(amplitude), self._antenna.beam_names)

    def _draw_block(self, seed: int, split: str, start: int, stop: int) -> Drops:
        uniform = uniform_draws(seed, split, start, stop, _DRAWS * self.beams)
        uniform = uniform.reshape(-1, _DRAWS, self.beams).swapaxes(0, 1)
        beam = np.broadcast_to(np.arange(self.beams), uniform.shape[1:])
        if self.users < self.beams:
            beam = np.sort(np.argsort(uniform[_SCHEDULE], kind="stable")[:, : self.users])
            uniform = np.take_along_axis(uniform, beam[None], axis=2)

        scenario, weather = self.scenario, self.scenario.weather
        sight = self._satellite.sight(*self._antenna.drop(beam, uniform[_POSITION]))
        amplitude = path_amplitude(scenario.terminal, scenario.frequency_ghz, sight.range_km)
        if weather.rain:
            amplitude *= 10 ** (-rain_attenuation_db(weather, uniform[_RAIN]) / 20)
        amplitude *= cloud_factor(scenario, sight)
        channels = self._antenna.field(sight) * (amplitude * np.exp(2j * np.pi * uniform[_PHASE]))
        return Drops(channels.swapaxes(0, 1), sight.lat_deg, sight.lon_deg)
