"""The validation objective, by which trials and models are ranked.

It is the paper's Λ without its constant factor: the share of users satisfied, plus the sum rate as
a share of SumOpt's mean.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from beamshare.allocation import solve
from beamshare.arrays import Array, Indices
from beamshare.link.problem import Problem
from beamshare.solvers.solution import Allocator, Solution


@dataclass(frozen=True)
class Powers:
    """Powers that are already chosen, as a method that promises nothing."""

    power_w: Array
    kind = "mlp"  # Like an MLP's, they are for all users, blocked ones too.

    def solve(self, problem: Problem) -> Solution:
        admitted = np.zeros(self.power_w.shape, bool)
        return Solution(self.power_w, admitted, np.zeros(len(admitted), bool))


@dataclass(frozen=True)
class Validation:
    """Some of the held-out rows, on one link. Rates are real ones: within feeds, in modes."""

    rows: Indices
    problem: Problem

    @cached_property
    def sumopt_mbps(self) -> float:
        # With modes, a link can be too weak to carry anything.
        return float(solve(self.problem, "sumopt").rate_mbps.sum(axis=1).mean()) or 1.0

    def means(self, method: Allocator) -> tuple[float, float, float]:
        """The sum rate in Mbps, the users satisfied in percent, and the objective."""
        result = solve(self.problem, method)
        total, share = result.rate_mbps.sum(axis=1).mean(), result.satisfied.mean()
        return total, 100 * share, share + total / self.sumopt_mbps

    def objectives(self, method: Allocator) -> Array:
        """[samples] the objective of each sample."""
        result = solve(self.problem, method)
        return result.satisfied.mean(axis=1) + result.rate_mbps.sum(axis=1) / self.sumopt_mbps
