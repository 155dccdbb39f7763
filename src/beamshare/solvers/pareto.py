"""The trade between sum rate and satisfied users: the Pareto front and the weighted sum."""

from dataclasses import dataclass

import numpy as np

from beamshare.arrays import Array
from beamshare.compute.compiled import kernel
from beamshare.compute.rows import fill, read_row
from beamshare.compute.scratch import Scratch, take
from beamshare.compute.threads import run_batch
from beamshare.errors import InputError
from beamshare.link.arguments import check_number
from beamshare.link.problem import Problem
from beamshare.link.rates import measure
from beamshare.solvers.core.batch import Batch, batch_fields
from beamshare.solvers.core.multistart import try_sets
from beamshare.solvers.core.sample import assess, new_sample, read_sample, write_power
from beamshare.solvers.optimal import solve_optimal
from beamshare.solvers.solution import Solution, SolverOptions
from beamshare.solvers.staircase import climb_staircase

MAX_USERS = 12  # The front visits all 2^K sets.
_UNLIMITED = 1 << 62


def pareto_front(problem: Problem, options: SolverOptions) -> tuple[Array, Array]:
    """For m from 0 to K, find the best sum rate with at least m users satisfied.

    Returns:
        [S, K + 1] sum rates in Mbps and their [S, K + 1, K] powers in watts; both are NaN where m
        users cannot be satisfied. The last point of each front is `optimal`'s.
    """
    samples, users = problem.demand_mbps.shape
    if users > MAX_USERS:
        raise InputError(
            f"the Pareto front and the weighted sum take at most {MAX_USERS} users, not {users}"
        )
    last = solve_optimal(problem, options)
    power_w = np.full((samples, users + 1, users), np.nan)
    run_batch(_descend, samples, 5000 << users, (*batch_fields(problem), last.power_w, power_w))
    if problem.link.staircase is not None:
        _climb_staircases(problem, last, power_w)
    rates = [measure(problem, power_w[:, m])[0].sum(axis=1) for m in range(users + 1)]
    return np.where(np.isnan(power_w[:, :, 0]), np.nan, np.stack(rates, axis=1)), power_w


def _climb_staircases(problem: Problem, last: Solution, power_w: Array) -> None:
    """Move each point to whole modes. One that then carries less than the next gives way to it."""
    best_w, best_mbps = last.power_w, np.full(len(power_w), -1.0)
    for m in reversed(range(power_w.shape[1])):
        possible = ~np.isnan(power_w[:, m, :1])
        smooth_w = np.where(possible, power_w[:, m], last.power_w)
        smooth = Solution(smooth_w, measure(problem, smooth_w)[1], last.proved)
        climbed_w = climb_staircase(problem, smooth).power_w
        rate_mbps = measure(problem, climbed_w)[0].sum(axis=1)
        best_w = np.where((rate_mbps > best_mbps)[:, None], climbed_w, best_w)
        best_mbps = np.maximum(rate_mbps, best_mbps)
        np.copyto(power_w[:, m], best_w, where=possible)


@dataclass(frozen=True)
class WeightedSum:
    """A method for `allocate`: maximise μ₁ · sum rate in Mbps + (1 − μ₁) · satisfied users.

    It takes at most 12 users.

    Attributes:
        rate_weight: the paper's μ₁, from 0 (the same as `optimal`) to 1 (sum rate alone).
    """

    rate_weight: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "rate_weight", check_number("rate_weight", self.rate_weight, 0, 1))

    def solve(self, problem: Problem) -> Solution:
        """Return the best point of each sample's Pareto front."""
        rate_mbps, power_w = pareto_front(problem, SolverOptions())
        samples, points = rate_mbps.shape
        score = self.rate_weight * rate_mbps + (1 - self.rate_weight) * np.arange(points)
        chosen_w = power_w[np.arange(samples), np.nanargmax(score, axis=1)]
        return Solution(chosen_w, measure(problem, chosen_w)[1], np.zeros(samples, np.bool_))


@kernel
def _descend(batch: Batch, scratch: Scratch, last_w: Array, power_w: Array) -> None:
    sample, scratch = new_sample(batch, scratch)
    power, members, scratch = take(scratch, sample.width, sample.width)
    for s in range(batch.start, batch.stop):
        read_sample(sample, batch, s)
        read_row(power, last_w[s])
        most, best = assess(sample, power, members, scratch)
        fill(members, 0.0)
        for size in range(most, -1, -1):
            if size < most:
                best = try_sets(sample, size, members, _UNLIMITED, best, power, scratch)
            write_power(sample, power, power_w[s, size])
