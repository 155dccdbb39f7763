"""The least margin whose outage rate is within a target, with 95 % confidence."""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from beamshare.allocation import allocate
from beamshare.arrays import Indices, Mask
from beamshare.channel.drops import find_drops
from beamshare.errors import InputError, SampleError, gathered_warnings, warn
from beamshare.link.arguments import as_channels, check_actual_shape, check_demand, check_number
from beamshare.link.confidence import Misses, number_drops
from beamshare.link.diagnosis import warn_of_pairs
from beamshare.result import replay

_WIDEST = 64.0
_RESOLUTION_DB, _RELATIVE_RESOLUTION = 0.001, 0.005
_LEAST_PILOT, _PILOT_STRIDE = 100, 32

Outcomes = tuple[Mask, Mask]
"""[samples, K] the users who missed, and those who were admitted."""
Solve = Callable[[float, Indices | None], Outcomes]
"""Plans and replays some rows of the pairs, or all of them, with a margin."""


class Calibration(NamedTuple):
    """The least safe value, and how far it can be trusted.

    Attributes:
        margin: the value.
        vouched: whether the pairs show the outage rate with 95 % confidence. If not, they are too
            few, and the margin is the least that leaves no outage in them.
        misses: of each drop, with that margin.
    """

    margin: float
    vouched: bool
    misses: Misses

    @property
    def independent(self) -> int:
        """How many independent pairs there were."""
        return len(self.misses.sizes)

    def warning(self, miss_rate: float) -> str | None:
        if self.vouched:
            return None
        sizes, needed = self.misses.sizes, self.misses.needed(miss_rate)
        pairs = "1 independent pair" if len(sizes) == 1 else f"{len(sizes):,} independent pairs"
        takes = f", which takes about {max(needed, len(sizes) + 1):,}"
        if sizes.max() > 1:
            if needed <= len(sizes) and sizes.max() > sizes.min():
                takes = f", since a few long drops outweigh the rest (up to {sizes.max():,} slots)"
            else:
                takes += "; time slots of one drop of users count as one"
        return (
            f"{pairs} cannot vouch for an outage rate of {100 * miss_rate:g} %{takes}; this margin "
            "only leaves no outage in the pairs given"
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
    """Return the least `margin_db` whose outage rate is within the target, with 95 % confidence.

    Args:
        estimates: [samples, N, K] the channels as the gateway knew them.
        actual_channels: [samples, N, K] the channels that the signal then met.
        demand_mbps: as for `allocate`.
        miss_rate: the share of all admitted users who may get less than their demand.
        drops: [samples] labels. Samples with the same one, such as time slots of one drop of
            users, count as one pair. Without it, they are found from the actual channels.
        keywords: of `allocate`, as they will be used. With a `margin_model` the result adds to
            it, and may be negative.

    Warns:
        InputWarning: if the pairs are too few. The margin is then the least with no outage in them.
    """
    found = calibrated(estimates, actual_channels, demand_mbps, miss_rate, drops=drops, **keywords)
    warn("few pairs", found.warning(miss_rate), 2)
    return found.margin


def calibrated(
    estimates: ArrayLike,
    actual_channels: ArrayLike,
    demand_mbps: ArrayLike,
    miss_rate: float,
    *,
    drops: ArrayLike | None = None,
    **keywords: Any,
) -> Calibration:
    """Like `calibrate`, but it returns how far the margin can be trusted, in place of warning."""
    if "margin_db" in keywords:
        raise InputError("margin_db is what calibrate finds, so it cannot be given")
    known, actual = as_channels(estimates), as_channels(actual_channels)
    check_actual_shape(actual, known.shape)
    known, actual = (array.reshape(-1, *array.shape[-2:]) for array in (known, actual))
    samples, _, users = known.shape
    demand = np.broadcast_to(check_demand(demand_mbps, samples, users), (samples, users))
    target = check_number("miss_rate", miss_rate, 1e-9, 0.5)
    labels = find_drops([actual]) if drops is None else number_drops(drops, samples)
    warn_of_pairs(known, actual, 3)
    doubts: dict[str, Warning] = {}

    def solve(margin_db: float, rows: Indices | None) -> Outcomes:
        part = slice(None) if rows is None else rows
        try:
            with gathered_warnings() as caught:
                result = allocate(known[part], demand[part], margin_db=margin_db, **keywords)
            delivered = replay(result, actual[part]).satisfied
        except SampleError as fault:
            raise SampleError(int(np.arange(samples)[part][fault.sample]), fault.cause) from None
        if rows is None:  # Those of a part would miscount its samples.
            doubts.update({str(found): found for found in caught})
        promised = result.admitted | result.satisfied  # The paper's baselines admit nobody.
        return promised & ~delivered, promised

    lowest = 0.0 if keywords.get("margin_model") is None else -_WIDEST
    found = _search(solve, target, labels, lowest)
    for doubt in doubts.values():
        warnings.warn(doubt, stacklevel=3)
    return found


def least_margin(
    count_misses: Callable[[float], Outcomes],
    miss_rate: float,
    drops: ArrayLike | None = None,
    lowest: float = 0.0,
    start: float = 0.0,
    step: float = 1.0,
    resolution: float = _RESOLUTION_DB,
    share: float = _RELATIVE_RESOLUTION,
) -> Calibration:
    """Bracket the least safe value by doubling steps from `start`, then bisect.

    Args:
        count_misses: for a value in dB or the like. Misses should grow rarer as the value rises.
        miss_rate: as for `calibrate`.
        drops: likewise, but without them each sample is taken as independent.
        lowest: the least value to return.
        resolution: a bracket this narrow ends the search.
        share: so does one within this share of the value.
    """
    target = check_number("miss_rate", miss_rate, 1e-9, 0.5)
    labels = None if drops is None else number_drops(drops, np.size(drops))
    tried: dict[float, Misses] = {}

    def is_safe(margin: float) -> bool:
        tried[margin] = Misses.of(*count_misses(margin), labels)
        return tried[margin].are_safe(target)

    unsafe = safe = start
    if is_safe(start):
        while (
            safe > lowest
            and tried[safe].admitted.any()
            and is_safe(unsafe := max(safe - step, lowest))
        ):
            safe, step = unsafe, 2 * step
    else:
        while not is_safe(safe := unsafe + step):
            if safe >= start + _WIDEST - 1 or safe >= _WIDEST:
                raise InputError(_NO_MARGIN)
            unsafe, step = safe, min(2 * step, _WIDEST / 2)
    while safe - unsafe > max(resolution, share * abs(safe)):
        middle = (safe + unsafe) / 2
        safe, unsafe = (middle, unsafe) if is_safe(middle) else (safe, middle)
    # Below zero a margin promises more. That takes enough pairs, and a sight of the edge.
    if safe < 0 and (safe == lowest or not tried[safe].vouch(target)) and is_safe(0.0):
        safe = 0.0
    return _verdict(safe, tried[safe], target)


def _search(solve: Solve, target: float, drops: Indices, lowest: float) -> Calibration:
    """Like `least_margin`, but solving all the pairs two or three times in place of ten.

    A few pairs show roughly where the margin lies. All are solved just below that, and from there
    on only those whose misses could end. That is a forecast, since a higher margin now and then
    brings a new miss. So the result is always solved in full, and must pass the test itself. If it
    fails, the next forecast starts from there.
    """
    start, step = _pilot(solve, target, drops, lowest)
    solved: dict[float, Outcomes] = {}
    known: dict[float, Outcomes] = {}

    def in_full(margin: float) -> Outcomes:
        if margin not in solved:
            solved[margin] = solve(margin, None)
        return solved[margin]

    def forecast(margin: float) -> Outcomes:
        below = max((other for other in known if other <= margin), default=None)
        above = min((other for other in known if other > margin), default=None)
        if below is None:
            known[margin] = in_full(margin)
        elif below < margin:
            missed, admitted = known[margin] = known[below][0].copy(), known[below][1].copy()
            changing = missed if above is None else missed != known[above][0]
            if len(rows := np.flatnonzero(changing.any(axis=1))):
                missed[rows], admitted[rows] = solve(margin, rows)
        return known[margin]

    # Together these keep the result within the resolution. Forecasts are cheap, so they are fine.
    share, spare = 0.2 * _RELATIVE_RESOLUTION, 0.8 * _RELATIVE_RESOLUTION
    while True:
        known.clear()
        found = least_margin(forecast, target, drops, lowest, start, step, share=share)
        margin = found.margin
        if margin not in solved:
            margin += spare * abs(margin) * found.misses.missed.any()  # Room for new misses.
            margin = math.ceil(margin / _RESOLUTION_DB) / round(1 / _RESOLUTION_DB)
        if (misses := Misses.of(*in_full(margin), drops)).are_safe(target):
            return _verdict(margin, misses, target)
        start, step = margin, step / 4 + _RESOLUTION_DB


def _pilot(solve: Solve, target: float, drops: Indices, lowest: float) -> tuple[float, float]:
    """A margin that is probably a little too low, and a step that probably passes the right one."""
    stride = min(len(drops) // _LEAST_PILOT, _PILOT_STRIDE)
    if stride < 4:
        return 0.0, 1.0
    rows, stand_in = np.arange(0, len(drops), stride), np.arange(len(drops)) // stride

    def repeated(margin: float) -> Outcomes:
        missed, admitted = solve(margin, rows)
        return missed[stand_in], admitted[stand_in]

    try:
        rough = least_margin(repeated, target, drops, lowest, resolution=0.07).margin
    except InputError:  # All the pairs may do better, or else will name the first fault.
        return 0.0, 1.0
    doubt = 0.04 + 1.5 * abs(rough) / math.sqrt(len(rows))
    return round(max(rough - doubt, lowest), 3), round(2 * doubt, 3)


def _verdict(margin: float, misses: Misses, target: float) -> Calibration:
    if not misses.admitted.any():
        raise InputError(_NO_MARGIN if margin else _NOBODY)
    return Calibration(margin, misses.vouch(target), misses)


_NOBODY = "no user is admitted even with no margin; check the demands, the noise and the limits"
_NO_MARGIN = (
    "no margin keeps the outage rate while anyone is admitted; check that the estimates and the "
    "actual channels belong together, in the same order and units"
)
