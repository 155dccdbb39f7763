"""From the satellite's antenna to a terminal's signal-to-noise ratio."""

import math

from beamshare.arrays import Array
from beamshare.channel.geometry import Sight
from beamshare.channel.scenario import Scenario, Terminal
from beamshare.channel.weather import cloud_attenuation_db

_LIGHT_M_S = 299_792_458.0


def terminal_gain(terminal: Terminal, frequency_ghz: float) -> float:
    """Return the dish's gain G_R = efficiency·(π·D/λ)², as a ratio."""
    return terminal.efficiency * (math.pi * terminal.diameter_m / _wavelength_m(frequency_ghz)) ** 2


def path_amplitude(terminal: Terminal, frequency_ghz: float, range_km: Array) -> Array:
    """Return λ·√G_R / (4π·d·σ), in 1/√W: the channel of an isotropic beam, over the noise."""
    gain_over_noise = terminal_gain(terminal, frequency_ghz) / 10 ** (terminal.noise_dbw / 10)
    return _wavelength_m(frequency_ghz) * math.sqrt(gain_over_noise) / (4e3 * math.pi * range_km)


def cloud_factor(scenario: Scenario, sight: Sight) -> Array | float:
    """Return the share of the amplitude that passes the scenario's cloud: 1 if it has none."""
    if not scenario.weather.cloud:
        return 1.0
    cloud_db = cloud_attenuation_db(scenario.weather, scenario.frequency_ghz, sight.elevation_deg)
    return 10 ** (-cloud_db / 20)


def _wavelength_m(frequency_ghz: float) -> float:
    return _LIGHT_M_S / (frequency_ghz * 1e9)
