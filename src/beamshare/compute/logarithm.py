"""ln(1 + x) on lanes, several times as fast as eight calls of the C library."""

import math

from beamshare.compute.compiled import inlined
from beamshare.compute.lanes import Lanes, if_greater, spread

_HALVINGS = tuple(
    (2.0**-bits, 2.0 ** (bits - 0.5), bits * math.log(2.0))
    for bits in (256, 128, 64, 32, 16, 8, 4, 2, 1)
)
_SERIES = tuple(2.0 / n for n in range(21, 0, -2))


@inlined
def log1p(x: Lanes) -> Lanes:
    """ln(1 + x) to a few units in the last place, for x from 0 to 1e150; NaN for negative x.

    1 + x = 2^e·m with m within √2 of 1, and ln m = 2·(z + z³/3 + …) for z = (m − 1) / (m + 1).
    """
    whole, m = spread(0.0), 1.0 + x
    for factor, threshold, nats in _HALVINGS:
        whole = if_greater(m, threshold, whole + nats, whole)
        m = if_greater(m, threshold, m * factor, m)
    z = if_greater(whole, 0.0, m - 1.0, x) / (m + 1.0)
    series = spread(0.0)
    for coefficient in _SERIES:
        series = series * (z * z) + coefficient
    return if_greater(0.0, x, math.nan, whole + z * series)
