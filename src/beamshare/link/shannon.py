"""Shannon's rate, its inverse, and when a rate meets a demand. Each takes numbers or arrays."""

import math
from typing import Any

import numpy as np

TOLERANCE = 1e-9
LN2 = math.log(2.0)
_LARGEST_EXPONENT = 200.0  # No link reaches e^200, and products of it stay finite.


def is_satisfied(rate_mbps: Any, demand_mbps: Any) -> Any:
    """Whether each rate is at least ξ·(1 − 1e-9)."""
    return rate_mbps >= demand_mbps * (1.0 - TOLERANCE)


def target_sinr(demand_mbps: Any, bandwidth_mhz: float) -> Any:
    """α = 2^(ξ/B) − 1, held finite for demands that no link can meet."""
    return np.expm1(np.minimum(demand_mbps / bandwidth_mhz * LN2, _LARGEST_EXPONENT))


def shannon_mbps(sinr: Any, bandwidth_mhz: float) -> Any:
    """B·log2(1 + SINR), held finite for a SINR that no link can reach."""
    return np.minimum(np.log1p(sinr), _LARGEST_EXPONENT) * (bandwidth_mhz / LN2)
