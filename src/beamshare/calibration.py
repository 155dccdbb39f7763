"""The least margin whose miss rate is within a target, with 95 % confidence.

The test is a bet, after Waudby-Smith and Ramdas, "Estimating means of bounded random variables by
betting". A sample with a admitted users, of whom m miss, multiplies the stake by
1 + λ·(ε·a − m) / ((1 − ε)·K). If the true miss rate were above ε, that would average at most 1, so
by Markov's inequality the product would reach 20 in at most 5 % of datasets. This holds at any
number of samples, and however the misses within a sample hang together.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from beamshare.allocation import allocate
from beamshare.arrays import Array, Mask
from beamshare.errors import InputError, InputWarning
from beamshare.link.arguments import as_channels, check_number
from beamshare.link.diagnosis import level_warning
from beamshare.result import replay

_EVIDENCE = math.log(40.0)  # Of two stakes together.
_LARGEST_BET = 0.95
_WIDEST = 64.0
_RELATIVE_RESOLUTION = 0.005


class Calibration(NamedTuple):
    """The least safe value, and how far it can be trusted.

    Attributes:
        margin: the value.
        vouched: whether the pairs show the miss rate with 95 % confidence. If not, they are too
            few, and the margin is the least that leaves no miss in them.
        independent: how many independent pairs there were.
        needed: how many with no miss would vouch for the miss rate.
    """

    margin: float
    vouched: bool
    independent: int
    needed: int

    def warning(self, miss_rate: float) -> str | None:
        if self.vouched:
            return None
        pairs = (
            "1 independent pair"
            if self.independent == 1
            else f"{self.independent:,} independent pairs"
        )
        return (
            f"{pairs} cannot vouch for a miss rate of {100 * miss_rate:g} %, which takes about "
            f"{self.needed:,}; this margin only leaves no miss in the pairs given"
        )


def calibrate(
    estimates: ArrayLike,
    actual_channels: ArrayLike,
    demand_mbps: ArrayLike,
    miss_rate: float = 0.01,
    *,
    drops: ArrayLike | None = None,
    **keywords: Any,
) -> float:
    """Return the least `margin_db` whose miss rate is within the target, with 95 % confidence.

    Args:
        estimates: [samples, N, K] the channels as the gateway knew them.
        actual_channels: [samples, N, K] the channels that the signal then met.
        demand_mbps: as for `allocate`.
        miss_rate: the share of admitted users who may get less than their demand.
        drops: [samples] labels. Samples with the same one, such as time slots of one drop of
            users, count as one pair. Without it, each sample is taken as independent.
        keywords: of `allocate`, as they will be used. With a `margin_model` the result adds to
            it, and may be negative.

    Warns:
        InputWarning: if the pairs are too few. The margin is then the least with no miss in them.
    """
    if "margin_db" in keywords:
        raise InputError("margin_db is what calibrate finds, so it cannot be given")
    known, actual = as_channels(estimates), as_channels(actual_channels)
    if doubt := level_warning(known, actual):
        warnings.warn(doubt, InputWarning, stacklevel=2)
    doubts: dict[str, type[Warning]] = {}

    def count_misses(margin_db: float) -> tuple[Mask, Mask]:
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = allocate(known, demand_mbps, margin_db=margin_db, **keywords)
        doubts.update({str(found.message): found.category for found in caught or ()})
        promised = result.admitted | result.satisfied  # The paper's baselines admit nobody.
        return promised & ~replay(result, actual).satisfied, promised

    lowest = 0.0 if keywords.get("margin_model") is None else -_WIDEST
    found = least_margin(count_misses, miss_rate, drops, lowest)
    if doubt := found.warning(miss_rate):
        doubts[doubt] = InputWarning
    for doubt, category in doubts.items():
        warnings.warn(doubt, category, stacklevel=2)
    return found.margin


def least_margin(
    count_misses: Callable[[float], tuple[Mask, Mask]],
    miss_rate: float,
    drops: ArrayLike | None = None,
    lowest: float = 0.0,
    start: float = 0.0,
    step: float = 1.0,
    resolution: float = 0.001,
) -> Calibration:
    """Bracket the least safe value by doubling steps from `start`, then bisect to 0.5 %.

    Args:
        count_misses: for a value in dB or the like, the [samples, K] missed and admitted users.
            Misses should grow rarer as the value rises.
        miss_rate, drops: as for `calibrate`.
        lowest: the least value to return.
        resolution: a bracket this narrow also ends the search.
    """
    target = check_number("miss_rate", miss_rate, 1e-9, 0.5)
    tried: dict[float, tuple[Array, Array]] = {}

    def is_safe(margin: float) -> bool:
        missed, admitted = tried[margin] = _shares(*count_misses(margin), drops)
        return not missed.any() or _vouches(missed, admitted, target)

    unsafe = safe = start
    if is_safe(start):
        while (
            safe > lowest and tried[safe][1].any() and is_safe(unsafe := max(safe - step, lowest))
        ):
            safe, step = unsafe, 2 * step
    else:
        while not is_safe(safe := unsafe + step):
            if safe >= start + _WIDEST - 1:
                raise InputError(_NO_MARGIN)
            unsafe, step = safe, 2 * step
    while safe - unsafe > max(resolution, _RELATIVE_RESOLUTION * abs(safe)):
        middle = (safe + unsafe) / 2
        safe, unsafe = (middle, unsafe) if is_safe(middle) else (safe, middle)
    # Below zero a margin promises more. That takes enough pairs, and a sight of the edge.
    if safe < 0 and (safe == lowest or not _vouches(*tried[safe], target)) and is_safe(0.0):
        safe = 0.0
    missed, admitted = tried[safe]
    if not admitted.any():
        raise InputError(_NO_MARGIN if len(tried) > 1 else _NOBODY)
    growth = math.log1p(_LARGEST_BET * target * admitted.mean() / (1 - target))
    needed = max(math.ceil(_EVIDENCE / growth), len(missed) + 1)
    return Calibration(safe, _vouches(missed, admitted, target), len(missed), needed)


_NOBODY = "no user is admitted even with no margin; check the demands, the noise and the limits"
_NO_MARGIN = (
    "no margin keeps the miss rate while anyone is admitted; check that the estimates and the "
    "actual channels belong together, in the same order and units"
)


def _shares(missed: Mask, admitted: Mask, drops: ArrayLike | None) -> tuple[Array, Array]:
    """For each independent pair, the shares of its users who are missed, and admitted."""
    by_sample = [np.atleast_2d(users).mean(axis=1) for users in (missed, admitted)]
    if drops is None:
        return by_sample[0], by_sample[1]
    if np.shape(drops) != by_sample[0].shape:
        raise InputError(
            f"drops must have a label for each of the {len(by_sample[0])} samples, "
            f"not shape {list(np.shape(drops))}"
        )
    _, which, sizes = np.unique(np.asarray(drops), return_inverse=True, return_counts=True)
    return np.bincount(which, by_sample[0]) / sizes, np.bincount(which, by_sample[1]) / sizes


def _vouches(missed: Array, admitted: Array, target: float) -> bool:
    # The bets may not depend on the outcomes. Half of the stake goes on the one that is best if a
    # share's variance is ε / 4, and half on the one for ε, where a sample's users all miss at once.
    bets = np.array([[1.0], [0.5]]) * min(
        _LARGEST_BET, math.sqrt(8 * _EVIDENCE / (len(missed) * target))
    )
    growth = np.log1p(bets * (target * admitted - missed) / (1 - target)).sum(axis=1)
    return bool(np.logaddexp(*growth) >= _EVIDENCE)
