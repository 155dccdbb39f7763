"""Attenuation by rain and cloud, in dB. Neither is ever negative."""

import numpy as np
from scipy.special import ndtri

from beamshare.arrays import Array
from beamshare.channel.scenario import Weather


def cloud_coefficient(frequency_ghz: float, temperature_k: float) -> float:
    """Return K_l = 0.819·f / (ε″·(1 + ((2 + ε′)/ε″)²)) in (dB/km)/(g/m³), after ITU-R P.840-4.

    ε′ + jε″ is the permittivity of water in the double Debye model.
    """
    theta = 300 / temperature_k - 1
    static, middle, optical = 77.66 + 103.3 * theta, 5.48, 3.51
    principal_ghz = 20.09 - 142 * theta + 294 * theta**2
    secondary_ghz = 590 - 1500 * theta
    permittivity = (
        optical
        + (static - middle) / (1 - 1j * frequency_ghz / principal_ghz)
        + (middle - optical) / (1 - 1j * frequency_ghz / secondary_ghz)
    )
    return 0.819 * frequency_ghz * permittivity.imag / abs(2 + permittivity) ** 2


def cloud_attenuation_db(weather: Weather, frequency_ghz: float, elevation_deg: Array) -> Array:
    """Return L·K_l / sin(elevation), for a column of L kg/m² of liquid water."""
    coefficient = cloud_coefficient(frequency_ghz, weather.cloud_temperature_k)
    return weather.cloud_water_kg_m2 * coefficient / np.sin(np.radians(elevation_deg))


def rain_attenuation_db(weather: Weather, uniform: Array) -> Array:
    """Turn draws on (0, 1) into attenuations A, in dB, whose ln A is normal."""
    return np.exp(weather.rain_log_mean + np.sqrt(weather.rain_log_variance) * ndtri(uniform))
