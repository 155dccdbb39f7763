"""Tuning and calibrating a margin on pairs. The network and its controls all go through this."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from beamshare.allocation import solve
from beamshare.arrays import Array, Channels, Mask
from beamshare.calibration import least_margin
from beamshare.errors import InputError, InputWarning
from beamshare.learning.margin.pairs import Pairs
from beamshare.learning.margin.rules import Margin, estimated_gains
from beamshare.link.budget import MAX_MARGIN_DB, Link
from beamshare.link.precoders.table import PRECODERS
from beamshare.link.problem import Problem, make_problem, with_margin
from beamshare.result import Allocation, replay
from beamshare.solvers.solution import Allocator, SolverOptions

FINE_DB, COARSE_DB = 1 / 128, 1 / 32
"""How closely an offset is found: for use, and for comparing candidates or drawing curves."""
QUICK_METHOD = "greedy"
"""Compares candidates, and finds where to start a calibration. It is much faster than `optimal`."""


class Delivery(NamedTuple):
    """[S, K] who was promised its demand, who then missed it, and what each user got."""

    promised: Mask
    missed: Mask
    rate_mbps: Array

    @classmethod
    def of(cls, result: Allocation, actual: Channels) -> "Delivery":
        outcome = replay(result, actual)
        promised = result.admitted | result.satisfied  # As `calibrate` counts them.
        return cls(promised, promised & ~outcome.satisfied, outcome.rate_mbps)

    @property
    def kept(self) -> Mask:
        return self.promised & ~self.missed

    @property
    def miss_rate(self) -> float:
        """Misses over promises; 0 if there are none."""
        return int(self.missed.sum()) / max(int(self.promised.sum()), 1)


class Calibrated(NamedTuple):
    """A margin with its least safe offset, and why that cannot be trusted, if it cannot."""

    margin: Margin
    kept: float
    doubt: str | None


class _Design(Margin):
    """A margin that shapes the weights, and leaves the gains as they are."""

    def safe_gains(self, problem: Problem) -> Array:
        return problem.gains


@dataclass(frozen=True)
class Trial:
    """A method that plans on some pairs' estimates, and transmits on their actual channels."""

    pairs: Pairs
    link: Link
    demand_mbps: float | Array
    method: str
    options: SolverOptions
    _last: dict[Margin, Problem] = field(default_factory=dict, init=False, repr=False)

    def precoded(self, margin: Margin) -> Problem:
        """The estimates' problem with the weights for a margin, but with no margin on its gains."""
        follows = PRECODERS[self.link.precoder].follows_demands
        design = _Design(margin.rule, margin.headroom_db) if follows else _Design()
        if design not in self._last:
            self._last.clear()
            self._last[design] = make_problem(
                self.pairs.estimates, self.demand_mbps, self.link, design
            )
        return self._last[design]

    def allocate(self, problem: Problem, method: str | Allocator | None = None) -> Allocation:
        # Blocked users were reported when the channels were read.
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return solve(problem, method or self.method, self.options)

    def replay(self, problem: Problem, method: str | Allocator | None = None) -> Delivery:
        return Delivery.of(self.allocate(problem, method), self.pairs.actual)

    def deliver(self, margin: Margin, method: str | None = None) -> Delivery:
        """Plan with the margin, by the trial's method or another, and replay."""
        return self.replay(with_margin(self.precoded(margin), 0.0, margin), method)

    def calibrate(self, margin: Margin, miss_rate: float, within_db: float = FINE_DB) -> Calibrated:
        """Find the least offset that keeps the outage rate, starting from the margin's own."""
        if self.method != QUICK_METHOD:
            margin = self._search(margin, miss_rate, QUICK_METHOD, 4 * COARSE_DB, COARSE_DB).margin
        return self._search(margin, miss_rate, self.method, COARSE_DB, within_db)

    def tune(self, margin: Margin, headrooms_db: Sequence[float], miss_rate: float) -> Calibrated:
        """Climb from the margin's headroom to the one that, calibrated, keeps the most users."""
        follows = PRECODERS[self.link.precoder].follows_demands
        grid = sorted(headrooms_db) if follows else [0.0]

        def attempt(index: int, near: Margin) -> Calibrated:
            design = replace(near, headroom_db=grid[index])
            return self._search(design, miss_rate, QUICK_METHOD, 4 * COARSE_DB, COARSE_DB / 2)

        start = min(range(len(grid)), key=lambda index: abs(grid[index] - margin.headroom_db))
        best = attempt(start, margin)
        for indices in (range(start - 1, -1, -1), range(start + 1, len(grid))):
            for index in indices:
                found = attempt(index, best.margin)
                if found.kept <= best.kept:
                    break
                best = found
            if best.margin.headroom_db != grid[start]:
                break
        return best

    def _search(
        self, margin: Margin, miss_rate: float, method: str, step_db: float, within_db: float
    ) -> Calibrated:
        ruled = with_margin(self.precoded(margin), 0.0, replace(margin, offset_db=0.0))
        kept: dict[float, float] = {}

        def count_misses(offset_db: float) -> tuple[Mask, Mask]:
            delivery = self.replay(with_margin(ruled, offset_db, None), method)
            kept[offset_db] = float(delivery.kept.mean())
            return delivery.missed, delivery.promised

        lowest = 0.0 if margin.rule is estimated_gains else -MAX_MARGIN_DB
        start = margin.offset_db if margin.offset_db < MAX_MARGIN_DB else 0.0
        try:
            found = least_margin(
                count_misses, miss_rate, self.pairs.drops, lowest, start, step_db, within_db
            )
        except InputError as error:  # Only a margin that promises nothing is safe.
            return Calibrated(replace(margin, offset_db=MAX_MARGIN_DB), 0.0, str(error))
        margin = replace(margin, offset_db=found.margin)
        return Calibrated(margin, kept[found.margin], found.warning(miss_rate))
