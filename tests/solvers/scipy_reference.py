"""The paper's problem solved with general tools: brute force, SciPy's MILP and SLSQP.

They share no code with the package. The benchmarks time them too.
"""

from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp, minimize

from tests.solvers.reference import (
    BANDWIDTH_MHZ,
    BUDGET_W,
    Array,
    Feeds,
    Mask,
    constraints,
    first_limit,
    least_power,
)


def servable_sets(g: Array, alpha: Array, size: int, feeds: Feeds = None) -> list[Mask]:
    """Every servable set of one size, by trying them all."""
    sets = (np.isin(np.arange(len(g)), users) for users in combinations(range(len(g)), size))
    return [users for users in sets if least_power(g, alpha * users, feeds=feeds) is not None]


def largest_sets(g: Array, alpha: Array, feeds: Feeds = None) -> list[Mask]:
    return next(
        sets for size in range(len(g), -1, -1) if (sets := servable_sets(g, alpha, size, feeds))
    )


def _loads(users: int, feeds: Feeds) -> Array:
    """Each limit's row, for which powers as shares of the budget must give at most 1."""
    if feeds is None:
        return np.ones((1, users))
    return np.vstack([np.ones(users), feeds[0] * BUDGET_W / feeds[1][:, None]])


def milp_sets(g: Array, alpha: Array, feeds: Feeds = None) -> Iterator[Mask]:
    """Yield the largest servable sets, one MILP each, over power shares and a switch a user."""
    users = len(g)
    matrix, b = constraints(g, alpha)
    b = b / BUDGET_W
    big = b - matrix.min(axis=1).clip(max=0) + 1e-9  # The most that a demand can fall short by.
    counted, loads = np.repeat([0.0, 1.0], users), _loads(users, feeds)
    rows = [
        LinearConstraint(np.hstack([matrix / big[:, None], -np.eye(users)]), b / big - 1),
        LinearConstraint(np.hstack([loads, 0 * loads]), ub=1),
    ]
    options = {"presolve": feeds is None}  # With feeds, HiGHS is a tenth faster without it.
    solve = partial(milp, -counted, integrality=counted, bounds=Bounds(0, 1))
    while (result := solve(constraints=rows, options=options)).success:
        chosen = result.x[users:] > 0.5
        rows.append(LinearConstraint(np.r_[np.zeros(users), chosen], ub=chosen.sum() - 1))
        # HiGHS's tolerance can let a set through that is not servable.
        if least_power(g, alpha * chosen, feeds=feeds) is not None:
            rows.append(LinearConstraint(counted, lb=chosen.sum()))
            yield chosen


def slsqp_rate(
    g: Array, alpha: Array, starts: int = 1, tolerance: float = 1e-12, feeds: Feeds = None
) -> float:
    """The best sum rate in Mbps that meets these targets, from the simplex's centre.

    With more `starts` it also tries each vertex, and `starts - 1` random points.
    """
    users = len(g)
    heard = g * BUDGET_W
    unwanted = heard - np.diag(heard.diagonal())
    matrix, b = constraints(g, alpha)
    b = b / BUDGET_W
    inverse = np.linalg.inv(matrix)
    least = inverse @ b

    def loss(share: Array) -> tuple[float, Array]:
        total, noise = 1 + heard @ share, 1 + unwanted @ share
        return -np.log(total / noise).sum(), (1 / noise) @ unwanted - (1 / total) @ heard

    if feeds is None:
        rules = [
            {"type": "ineq", "fun": lambda share: matrix @ share - b, "jac": lambda _: matrix},
            {"type": "eq", "fun": lambda share: share.sum() - 1, "jac": lambda _: np.ones(users)},
        ]
    else:
        rows = np.vstack([matrix, -_loads(users, feeds)])
        floor = np.r_[b, -np.ones(len(rows) - users)]
        rules = [{"type": "ineq", "fun": lambda share: rows @ share - floor, "jac": lambda _: rows}]

    def valid(surplus: Array) -> Array:
        return first_limit(least * BUDGET_W, inverse @ surplus, feeds) / BUDGET_W

    points, best = [np.ones(users)], 0.0
    if starts > 1:
        points += [*np.eye(users), *np.random.default_rng(0).dirichlet([0.3] * users, starts - 1)]
    for weights in points:
        share = minimize(
            loss,
            valid(weights / inverse.sum(axis=0)),
            jac=True,
            method="SLSQP",
            bounds=Bounds(0, 1),
            constraints=rules,
            options={"ftol": tolerance, "maxiter": 200},
        ).x
        # SLSQP may end slightly outside its constraints, which must not count in its favour.
        best = max(best, -loss(valid(np.maximum(matrix @ share - b, 1e-200)))[0])
    return best * BANDWIDTH_MHZ / np.log(2)
