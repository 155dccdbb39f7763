"""What an allocation achieves in each sample."""

from collections.abc import Mapping

import numpy as np

from beamshare.allocation import Allocation, solve
from beamshare.arrays import Array, Mask
from beamshare.link.problem import Problem
from beamshare.link.rates import is_satisfied
from beamshare.solvers.solution import Allocator, SolverOptions

Methods = Mapping[str, str | Allocator]
"""Solvers' names and loaded models, by the name under which each is reported."""

Scores = dict[str, Array]
"""One [S] array for each metric."""

BUDGET_TOLERANCE = 1e-9
"""The share by which rounding may take the powers over the budget, or a feed over its limit."""


def compare_methods(
    problem: Problem, methods: Methods, options: SolverOptions
) -> dict[str, Scores]:
    """Score each method on its own and against the yardsticks `sumopt`, `jointopt`, `optimal`."""
    everyone = {**{name: name for name in ("sumopt", "jointopt", "optimal")}, **methods}
    results = {name: solve(problem, method, options) for name, method in everyone.items()}
    scores = {name: score(problem, result) for name, result in results.items()}
    counts = {name: 1.0 * result.satisfied.sum(axis=1) for name, result in results.items()}
    users = problem.demand_mbps.shape[1]
    best_mbps, sumopt_mbps = (scores[name]["sum_rate_mbps"] for name in ("optimal", "sumopt"))

    def against_yardsticks(name: str) -> Scores:
        rate_mbps = scores[name]["sum_rate_mbps"]
        error_w = np.abs(results[name].power_w - results["jointopt"].power_w).sum(axis=1)
        return {
            "objective": objective(counts[name], rate_mbps, sumopt_mbps, users),
            "rate_gap_pct": 100.0 * _ratio(best_mbps - rate_mbps, best_mbps, 0.0),
            "satisfaction_gap_pts": 100.0 * (counts["optimal"] - counts[name]) / users,
            "power_error_pct": 100.0 * error_w / problem.link.max_power_w,
        }

    return {name: scores[name] | against_yardsticks(name) for name in methods}


def score(problem: Problem, result: Allocation) -> Scores:
    """The metrics that need no other method."""
    share = result.satisfied.mean(axis=1)
    return {
        "sum_rate_mbps": result.rate_mbps.sum(axis=1),
        "satisfaction_pct": 100.0 * share,
        "congestion_pct": 100.0 * (share < 1.0),
        "jain": jain_index(result.rate_mbps, problem.demand_mbps),
        "satisfied_rate_mbps": np.where(result.satisfied, result.rate_mbps, 0.0).sum(axis=1),
        "unsatisfied_rate_mbps": np.where(result.satisfied, 0.0, result.rate_mbps).sum(axis=1),
        "proved_pct": 100.0 * result.proved,
        "broken_promises": 1.0 * breaks_promise(problem, result),
    }


def jain_index(rate_mbps: Array, demand_mbps: Array) -> Array:
    """J = (Σ o)² / (n Σ o²), with o = rate / demand over the n users who demand anything.

    Args:
        rate_mbps, demand_mbps: [S, K].

    Returns:
        [S] values from 1/n to 1; 1 where no such user gets anything, as all are then alike.
    """
    asking = demand_mbps > 0
    offered = _ratio(rate_mbps, demand_mbps, 0.0)
    offered = _ratio(offered, offered.max(axis=1, keepdims=True), 0.0)  # The squares stay finite.
    return _ratio(offered.sum(axis=1) ** 2, asking.sum(axis=1) * (offered**2).sum(axis=1), 1.0)


def objective(count: Array, sum_rate_mbps: Array, sumopt_mbps: Array, users: int) -> Array:
    """The paper's Λ = Ω (count / K + R / R_SumOpt), with Ω = K R_SumOpt / (K + R_SumOpt); [S]."""
    return (count * sumopt_mbps + users * sum_rate_mbps) / (users + sumopt_mbps)


def breaks_promise(problem: Problem, result: Allocation) -> Mask:
    """[S] whether the powers are invalid or over a limit, or an admitted user is under demand."""
    budget_w = problem.link.max_power_w * (1.0 + BUDGET_TOLERANCE)
    valid = (result.power_w >= 0).all(axis=1) & (result.power_w.sum(axis=1) <= budget_w)
    if problem.feed_limits_w is not None:
        limits_w = problem.feed_limits_w * (1.0 + BUDGET_TOLERANCE)
        valid &= (result.feed_power_w <= limits_w).all(axis=1)
    short = result.admitted & ~is_satisfied(result.rate_mbps, problem.demand_mbps)
    return ~valid | short.any(axis=1)


def _ratio(top: Array, bottom: Array, default: float) -> Array:
    return np.divide(top, bottom, out=np.full(top.shape, default), where=bottom > 0)
