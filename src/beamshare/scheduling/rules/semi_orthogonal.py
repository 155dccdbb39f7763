"""`semi_orthogonal`: `admission`, with near-orthogonal groups (after Yoo and Goldsmith, 2006).

A beam serves the user who is furthest behind, among those on its shortlist who keep a share of
their power outside the group's span. If none does, it stays dark. The share is tuned too.
"""

from dataclasses import replace

import numpy as np

from beamshare.progress import Advance
from beamshare.scheduling.period import Draft, Period
from beamshare.scheduling.rules.admission import tune

_SHORTLIST = 24
_STRONG = 1e3  # With channels this strong, the SINR that a user keeps is its part outside the span.


def run(period: Period, seed: int, advance: Advance) -> Draft:
    """Plan with the best share."""
    size = np.linalg.norm(period.downlink.rows, axis=(1, 2), keepdims=True)
    rows = period.downlink.rows * (_STRONG / np.where(size > 0.0, size, 1.0))
    return tune(replace(period, downlink=period.downlink._replace(rows=rows)), _SHORTLIST, advance)
