"""Whether some pairs show, with 95 % confidence, that the outage rate is within a target ε.

The test is a bet, after Waudby-Smith and Ramdas, "Estimating means of bounded random variables by
betting". A drop with a admitted users in all its samples, of whom m miss, multiplies the stake by
1 + λ·x, where x = (ε·a − m) / ((1 − ε)·K). If the true outage rate of all users together were above
ε, the product would average at most 1, so by Markov's inequality it would reach 20 in at most 5 %
of datasets. The drops must be independent. Misses within a drop may be correlated.

A drop that is much longer than the rest could lose more than the stake. Its factor is
(1 + b + λ·x)·exp(−b), with b large enough to keep that positive. Its mean too is at most
exp(λ·E[x]), which is all that the bound needs.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array, Indices, Mask
from beamshare.errors import InputError

_EVIDENCE = math.log(40.0)  # Of two stakes together.
_LARGEST_BET = 0.95


class Misses(NamedTuple):
    """For each drop: its missed and its admitted users, over K, and its number of samples."""

    missed: Array
    admitted: Array
    sizes: Indices

    @classmethod
    def of(cls, missed: Mask, admitted: Mask, drops: Indices | None) -> "Misses":
        """From [samples, K] users, and labels as `number_drops` gives them."""
        users = np.shape(missed)[-1]
        shares = [np.atleast_2d(some) @ np.full(users, 1 / users) for some in (missed, admitted)]
        which = np.arange(len(shares[0])) if drops is None else drops
        sums = [np.bincount(which, share).astype(np.float64) for share in shares]
        return cls(sums[0], sums[1], np.bincount(which))

    def vouch(self, target: float) -> bool:
        """Whether they show an outage rate of at most the target."""
        # The bets may not depend on the outcomes. Half of the stake goes on the one that is best if
        # a share's variance is ε / 4, and half on the one for ε, where all users miss at once.
        steady = math.sqrt(8 * _EVIDENCE / (np.sum(self.sizes**2) * target))
        bets = np.array([[1.0], [0.5]]) * min(self._boldest_bet(target), steady)
        gains = (target * self.admitted - self.missed) / (1 - target)
        return bool(np.logaddexp(*_growth(bets, gains, self.sizes).sum(axis=1)) >= _EVIDENCE)

    def are_safe(self, target: float) -> bool:
        """Whether they vouch for the target, or else leave nothing to improve."""
        return not self.missed.any() or self.vouch(target)

    def least_rate(self) -> float:
        """The least outage rate that they vouch for, to 1 % of itself; 1 if it is above a half."""
        low, high = 1e-9, 0.5
        if not self.vouch(high):
            return 1.0
        while high > 1.01 * low:
            middle = math.sqrt(low * high)
            low, high = (low, middle) if self.vouch(middle) else (middle, high)
        return high

    def needed(self, target: float) -> int:
        """How many drops of equal length, with no outage, would vouch for the target."""
        share = self.admitted.sum() / self.sizes.sum()
        return math.ceil(_EVIDENCE / math.log1p(_LARGEST_BET * target * share / (1 - target)))

    def _boldest_bet(self, target: float) -> float:
        """The bet that would gain most if nobody missed. It depends on the drops' lengths alone."""
        counts = np.bincount(self.sizes)
        sizes = np.flatnonzero(counts)
        bets = _LARGEST_BET / sizes
        growth = _growth(bets[:, None], target * sizes / (1 - target), sizes) @ counts[sizes]
        return float(bets[growth.argmax()])


def number_drops(drops: ArrayLike, samples: int) -> Indices:
    """Turn any labels into numbers from 0."""
    if np.shape(drops) != (samples,):
        raise InputError(
            f"drops must have a label for each of the {samples} samples, "
            f"not shape {list(np.shape(drops))}"
        )
    return np.unique(np.asarray(drops), return_inverse=True)[1]


def _growth(bets: Array, gains: Array, sizes: Indices) -> Array:
    """The logarithm of each drop's factor."""
    cover = np.maximum(bets * sizes - _LARGEST_BET, 0)
    return np.log1p(cover + bets * gains) - cover
