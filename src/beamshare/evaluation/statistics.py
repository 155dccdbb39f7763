"""Means, intervals and tails of scores that arrive in blocks."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import stdtrit

from beamshare.arrays import Array, Indices
from beamshare.evaluation.tables import Row

SATISFACTION_TOLERANCE_PTS = 0.5
RATE_TOLERANCE_PCT = 0.5
"""Smaller differences between two methods do not decide which to deploy."""

COUNTS = ("broken_promises",)
"""Metrics reported as a total, not a mean."""

TAILS = ("rate_gap_pct", "satisfaction_gap_pts")
"""Metrics whose 99th percentile is reported too."""


class Tally:
    """A running summary of `samples` values of each metric.

    It keeps two moments of each metric, and the largest hundredth of those in `TAILS`, from which
    the 99th percentile is exact. The same blocks in the same order give the same bits.

    Args:
        samples: how many will be added.
        drops: [samples] labels of those that are not independent. Intervals are then over drops.
    """

    def __init__(self, samples: int, drops: Indices | None = None) -> None:
        self._drops = None if drops is None else np.unique(drops, return_inverse=True)[1]
        self._drop_sums: dict[str, Array] = {}
        self._rank = 0.99 * (samples - 1)
        self._tail_length = samples - math.floor(self._rank)
        self._seen = 0
        self._moments: dict[str, tuple[float, float]] = {}
        self._tails: dict[str, Array] = {}

    def add(self, scores: Mapping[str, Array]) -> None:
        """Take in one block: equally long [S] arrays, under the same names every time."""
        size = len(next(iter(scores.values())))
        share = size / (self._seen + size)
        for name, values in scores.items():
            # The pairwise update of Chan, Golub and LeVeque, which does not cancel.
            mean, squares = self._moments.get(name, (0.0, 0.0))
            step = float(values.mean()) - mean
            squares += size * float(values.var()) + step**2 * self._seen * share
            self._moments[name] = (mean + step * share, squares)
            if self._drops is not None:
                sums = self._drop_sums.setdefault(name, np.zeros(self._drops.max() + 1))
                np.add.at(sums, self._drops[self._seen : self._seen + size], values)
            if name in TAILS:
                pooled = np.concatenate([self._tails.get(name, values[:0]), values])
                self._tails[name] = np.sort(pooled)[-self._tail_length :].copy()
        self._seen += size

    def summary(self) -> Row:
        """Each mean, with the half-width of its 95 % interval (None for one sample) as `_ci95`."""
        row: Row = {}
        for name, (mean, squares) in self._moments.items():
            if name in COUNTS:
                row[name] = round(mean * self._seen)
                continue
            row[name] = _tidy(mean)
            row[f"{name}_ci95"] = self._half_width(name, squares)
            if name in TAILS:
                tail = self._tails[name]
                row[f"{name}_p99"] = _tidy(np.interp(self._rank % 1, np.arange(len(tail)), tail))
        return row | {"samples": self._seen}

    def _half_width(self, name: str, squares: float) -> float | None:
        if self._drops is not None:
            return ratio_half_width(self._drop_sums[name], np.bincount(self._drops))
        freedom = self._seen - 1
        if freedom == 0:
            return None
        return _tidy(stdtrit(freedom, 0.975) * math.sqrt(squares / freedom / self._seen))


def ratio_half_width(top: Array, bottom: Array | Indices) -> float | None:
    """Half the 95 % interval of Σ top / Σ bottom, from independent pairs; None for one pair."""
    if (freedom := len(top) - 1) == 0:
        return None
    squares = np.sum((top - top.sum() / bottom.sum() * bottom) ** 2) * len(top) / freedom
    return _tidy(stdtrit(freedom, 0.975) * math.sqrt(squares) / bottom.sum())


def summarise(scores: Mapping[str, Array], drops: Indices | None = None) -> Row:
    """The summary of scores that are all at hand."""
    tally = Tally(len(next(iter(scores.values()))), drops)
    tally.add(scores)
    return tally.summary()


def _tidy(value: float) -> float:
    return round(float(value), 6) + 0.0  # Adding zero turns -0.0 into 0.0.
