"""What all solvers' kernels share: how they are called, and the edges of demand and budget.

Every kernel starts with the arguments `(start, stop, work, gains, demand_mbps, budget_w,
bandwidth_mhz)`, and handles samples `start` to `stop`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from beamshare.compute.compiled import inlined
from beamshare.compute.threads import run_batch
from beamshare.link.problem import Problem
from beamshare.link.rates import TOLERANCE, target_sinr
from beamshare.solvers.solution import Solution

# A set that needs exactly the budget must not be lost to rounding, so it may overrun by this
# factor. Trimming the powers afterwards leaves every rate within its tolerance.
SLACK = 1.0 + TOLERANCE / 10

_SMALLEST_TARGET = 1e-100  # Keeps the power for a tiny demand clear of underflow.
_EPSILON = 2.0**-52
_FLAG = np.dtype(np.bool_)

_target_sinr = inlined(target_sinr)


def run_kernel(
    kernel: Callable[..., None],
    problem: Problem,
    sample_ns: int,
    scratch_shape: tuple[int, int],
    *arguments: Any,
) -> None:
    """Run a kernel over a problem, as `run_batch` does, with more `arguments` of its own."""
    demand, link = problem.demand_mbps, problem.link
    shared = (problem.gains, demand, link.max_power_w, link.bandwidth_mhz)
    run_batch(kernel, len(demand), sample_ns, scratch_shape, shared + arguments)


def run_solver(
    kernel: Callable[..., None],
    problem: Problem,
    sample_ns: int,
    scratch_shape: tuple[int, int],
    *arguments: Any,
) -> Solution:
    """Like `run_kernel`, for a kernel whose last two arguments take the powers and the admitted."""
    demand, link = problem.demand_mbps, problem.link
    shape = demand.shape
    power_w, admitted = np.empty(shape), np.empty(shape, _FLAG)
    shared = (problem.gains, demand, link.max_power_w, link.bandwidth_mhz)
    run_batch(kernel, shape[0], sample_ns, scratch_shape, shared + arguments + (power_w, admitted))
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
