"""What all solvers' kernels share: how they are called, and the edges of demand and budget."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from beamshare.arrays import Array, Mask
from beamshare.compute.compiled import inlined
from beamshare.compute.threads import run_batch
from beamshare.link.problem import Problem
from beamshare.link.shannon import TOLERANCE, target_sinr
from beamshare.solvers.solution import Solution

# A set that needs exactly the budget must not be lost to rounding, so it may overrun by this
# factor. Trimming the powers afterwards leaves every rate within its tolerance.
SLACK = 1.0 + TOLERANCE / 10

_SMALLEST_TARGET = 1e-100  # Keeps the power for a tiny demand clear of underflow.
_EPSILON = 2.0**-52
_FLAG = np.dtype(np.bool_)
NO_CHOICE = np.empty((0, 0), _FLAG)

_target_sinr = inlined(target_sinr)


class Batch(NamedTuple):
    """A problem, and the range of its samples that one call of a kernel handles.

    The feeds' fields are None without feed limits. Code for feeds is then not compiled.
    """

    start: int
    stop: int
    gains: Array  # [S, K, K]
    demand_mbps: Array  # [S, K], by Shannon's rates
    budget_w: float
    bandwidth_mhz: float
    feed_shares: Any  # [S, N, K]
    feed_limits_w: Any  # [N]
    chosen: Mask  # [S, K], or with no samples if the precoder chose nobody


class Results(NamedTuple):
    """[S, K] each."""

    power_w: Array
    admitted: Mask


def batch_fields(problem: Problem, feeds: bool = True) -> tuple[Any, ...]:
    """What Python passes for a `Batch`, with or without the problem's feed limits."""
    link = problem.link
    return (
        problem.gains,
        problem.shannon_demand_mbps,
        link.max_power_w,
        link.bandwidth_mhz,
        problem.feed_shares if feeds else None,
        problem.feed_limits_w if feeds else None,
        NO_CHOICE if problem.chosen is None else problem.chosen,
    )


def run_solver(
    kernel: Callable[..., None],
    problem: Problem,
    sample_ns: int,
    arguments: tuple[Any, ...] = (),
    feeds: bool = True,
) -> Solution:
    """Run `kernel(batch, scratch, results, *arguments)` over a problem, as `run_batch` does."""
    shape = problem.demand_mbps.shape
    results = power_w, admitted = np.empty(shape), np.empty(shape, _FLAG)
    run_batch(kernel, shape[0], sample_ns, batch_fields(problem, feeds) + results + arguments)
    return Solution(power_w, admitted, np.zeros(shape[0], _FLAG))


@inlined
def needed_sinr(demand_mbps: float, bandwidth_mhz: float) -> float:
    """The target α for a demand."""
    if demand_mbps > 0.0:
        return max(_target_sinr(demand_mbps, bandwidth_mhz), _SMALLEST_TARGET)
    return 0.0


@inlined
def ceiling_w(budget_w: float, users: int) -> float:
    """The most that powers may sum to, so that no order of summing them exceeds the budget."""
    return budget_w * (1.0 - users * _EPSILON)
