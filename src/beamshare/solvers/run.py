"""Running any method on a precoded batch, and measuring what its powers achieve."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from beamshare.arrays import Array, Mask
from beamshare.errors import InputError
from beamshare.link.arguments import show
from beamshare.link.feeds import fit_feeds
from beamshare.link.problem import Problem, unblocked_parts
from beamshare.link.rates import measure
from beamshare.solvers.solution import Allocator, Solution, SolverOptions
from beamshare.solvers.table import SOLVERS

Measured: TypeAlias = tuple[Array, Array, Mask, Mask, Mask]
"""The fields of an `Allocation`: power_w, rate_mbps, satisfied, admitted and proved."""

_CLIMBERS = ("greedy", "optimal")  # With MODCODs, the other methods' rates are only rounded down.


def run_method(problem: Problem, method: str | Allocator, options: SolverOptions) -> Solution:
    """Return a method's powers, which `measure_solution` has yet to fit to the link."""
    if problem.blocked is not None and getattr(method, "kind", None) != "mlp":  # Its K is fixed.
        return by_parts(problem, lambda part, _: run_method(part, method, options))
    if isinstance(method, str):
        if problem.link.modcods is not None and method in _CLIMBERS:
            from beamshare.solvers.staircase import climb_staircase

            return climb_staircase(problem, SOLVERS[method].solve(problem, options))
        if method in SOLVERS:
            return SOLVERS[method].solve(problem, options)
    elif hasattr(method, "solve") and not isinstance(method, type):
        return method.solve(problem)
    elif hasattr(method, "safe_gains"):
        raise InputError("a margin model is not a method; pass it as margin_model")
    raise InputError(
        f"method must be one of {', '.join(SOLVERS)}, a WeightedSum or a model from load_model, "
        f"not {show(method)}"
    )


def by_parts(problem: Problem, run: Callable[[Problem, Any], Solution]) -> Solution:
    """Solve each sample without its blocked users. `run` gets a part, and its index into [S, K]."""
    assert problem.blocked is not None
    shape = problem.blocked.shape
    whole = Solution(np.zeros(shape), np.zeros(shape, np.bool_), np.ones(shape[0], np.bool_))
    for rows, users in unblocked_parts(problem.blocked):
        cells = np.ix_(rows, users)
        part = run(problem.part(rows, users), cells)
        whole.power_w[cells], whole.admitted[cells] = part.power_w, part.admitted
        whole.proved[rows] = part.proved
    return whole


def measure_solution(problem: Problem, solution: Solution) -> Measured:
    """Fit any method's powers to the link, and find their rates."""
    power, admitted = solution.power_w, solution.admitted
    if problem.blocked is not None:
        power = np.where(problem.blocked, 0.0, power)
    if problem.feed_shares is not None:
        power = fit_feeds(problem.feed_shares, problem.feed_limits_w, power)  # type: ignore[arg-type]
    rate, satisfied = measure(problem, power)
    if problem.known_weights is not None:  # Feeds or a margin model can undo JointOpt's promises.
        admitted = admitted & satisfied
    return power, rate, satisfied, admitted, solution.proved
