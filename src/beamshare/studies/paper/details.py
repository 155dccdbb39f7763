"""The studies that look at a batch in detail, each as the rows of one figure's data."""

from collections.abc import Sequence

import numpy as np

from beamshare.allocation import solve
from beamshare.arrays import Array, Indices
from beamshare.evaluation.statistics import summarise
from beamshare.evaluation.tables import Table, from_columns
from beamshare.link.problem import Problem, unblocked_parts
from beamshare.link.rates import measure
from beamshare.solvers.general import trace_general
from beamshare.solvers.pareto import pareto_front
from beamshare.solvers.solution import SolverOptions
from beamshare.studies.paper.metrics import Methods, score

PROBABILITIES = np.arange(201) / 200
FRONT_WEIGHTS = np.concatenate([[0.0], np.geomspace(1e-5, 1.0, 61)])
"""The values of μ₁ that trace the front. A user weighs as much as (1 − μ₁) / μ₁ Mbps."""


def distributions(problem: Problem, methods: Methods, options: SolverOptions) -> Table:
    """Quantiles of each method's user rate, user power and sum rate."""
    rows: Table = []
    for name, method in methods.items():
        result = solve(problem, method, options)
        values = {
            "user_rate_mbps": result.rate_mbps,
            "power_w": result.power_w,
            "sum_rate_mbps": result.rate_mbps.sum(axis=1),
        }
        quantiles = {key: np.quantile(value, PROBABILITIES) for key, value in values.items()}
        rows += from_columns({"method": name, "probability": PROBABILITIES, **quantiles})
    return rows


def telling_sample(problem: Problem, options: SolverOptions) -> int:
    """The first sample in which JointOpt satisfies everyone and equal power does not, or else 0."""
    equal, joint = (solve(problem, name, options).satisfied for name in ("equal", "jointopt"))
    return int(np.argmax(joint.all(axis=1) & ~equal.all(axis=1)))


def snapshot(problem: Problem, methods: Methods, options: SolverOptions) -> Table:
    """Each user's effective gain over noise, power and rate in the problem's first sample.

    A blocked user has no gain.
    """
    gain_db = 10.0 * np.log10(np.diagonal(problem.gains[0]))
    if problem.blocked is not None:
        gain_db[problem.blocked[0]] = np.nan
    rows: Table = []
    for name, method in methods.items():
        result = solve(problem, method, options)
        rows += from_columns(
            {
                "method": name,
                "user": np.arange(1, len(gain_db) + 1),
                "gain_db": gain_db,
                "demand_mbps": problem.demand_mbps[0],
                "power_w": result.power_w[0],
                "rate_mbps": result.rate_mbps[0],
            }
        )
    return rows


def weighted_front(
    problem: Problem,
    rate_weights: Sequence[float],
    options: SolverOptions,
    drops: Indices | None = None,
) -> Table:
    """Mean satisfaction and sum rate at the optimum of μ₁·(sum rate) + (1 − μ₁)·(satisfied users).

    Each sample's front is found once and every μ₁ picks its point from it. The rows of
    `rate_weights` are `marked`; those of `FRONT_WEIGHTS` fill in the line between them.

    Raises:
        InputError: if there are too many users to find the front.
    """
    front_mbps, power_w = pareto_front(problem, options)
    counts = np.arange(front_mbps.shape[1])
    rows: Table = []
    for weight in sorted({*FRONT_WEIGHTS.tolist(), *rate_weights}):
        best = np.nanargmax(weight * front_mbps + (1.0 - weight) * counts, axis=1)
        chosen_w = power_w[np.arange(len(best)), best]
        rate_mbps, satisfied = measure(problem, chosen_w)
        point = {
            "satisfaction_pct": 100.0 * satisfied.mean(axis=1),
            "sum_rate_mbps": rate_mbps.sum(axis=1),
        }
        rows.append(
            {"rate_weight": weight, "marked": int(weight in rate_weights)} | summarise(point, drops)
        )
    return rows


def operating_points(
    problem: Problem, methods: Methods, options: SolverOptions, drops: Indices | None = None
) -> Table:
    """Each method's mean scores."""
    return [
        {"method": name} | summarise(score(problem, solve(problem, method, options)), drops)
        for name, method in methods.items()
    ]


def convergence(problem: Problem, drops: Indices | None = None) -> Table:
    """Algorithm 1's mean satisfaction and sum rate by iteration, until no sample changes."""
    count, sum_rate_mbps = _trace(problem)
    changes = np.flatnonzero((np.diff(count) != 0).any(axis=0) | np.diff(sum_rate_mbps).any(axis=0))
    last = changes[-1] + 1 if len(changes) else 0
    satisfaction_pct = 100.0 * count / problem.gains.shape[1]
    return [
        {"iteration": step}
        | summarise(
            {
                "satisfaction_pct": satisfaction_pct[:, step],
                "sum_rate_mbps": sum_rate_mbps[:, step],
            },
            drops,
        )
        for step in range(last + 1)
    ]


def _trace(problem: Problem) -> tuple[Indices, Array]:
    """Algorithm 1's two series as `solve` runs it, which is without the blocked users."""
    if problem.blocked is None:
        return trace_general(problem)
    samples, users = problem.blocked.shape
    series = np.zeros((samples, users + 2), np.int64), np.zeros((samples, users + 2))
    for rows, heard in unblocked_parts(problem.blocked):
        for whole, part in zip(series, trace_general(problem.part(rows, heard)), strict=True):
            whole[rows] = np.pad(part, ((0, 0), (0, users - len(heard))), "edge")
    return series


def coverage(lat_deg: Array, lon_deg: Array, gain_dbi: Array) -> Table:
    """The strongest beam's gain on a grid: [A] latitudes, [B] longitudes, [N, A, B] gains."""
    best_dbi = np.fmax.reduce(gain_dbi, axis=0)
    return from_columns({"lat_deg": lat_deg[:, None], "lon_deg": lon_deg, "gain_dbi": best_dbi})
