"""The allocations that serve a set of users at full power are a simplex:

    p = p_min + (P − Σ p_min) · Σ_j w_j · M[:, j] / Σ_i M[i, j],    w ≥ 0, Σ w = 1.

`tableau.py` defines M and p_min. This module moves between weights w and powers p.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array, Mask
from beamshare.compute.compiled import kernel, routine
from beamshare.compute.lanes import spread, store
from beamshare.compute.rows import add, assign, combine, fill, multiply
from beamshare.link.arguments import as_shape
from beamshare.link.problem import Problem
from beamshare.solvers.core.batch import run_solver
from beamshare.solvers.core.sample import Sample, read_shares, scratch_shape, sum_rate, write_result
from beamshare.solvers.core.tableau import spare_w
from beamshare.solvers.core.waterfill import water_fill
from beamshare.solvers.solution import Solution


@dataclass(frozen=True)
class Simplex:
    """A simplex for each sample.

    Attributes:
        admitted: [S, K] the set that it serves.
        min_power_w: [S, K] p_min.
        directions: [S, K, K] M, with each column scaled to sum to 1.
        column_sums: [S, K] M's column sums: the watts that one more watt for user j costs in all.
        spare_w: [S] P − Σ p_min.
    """

    admitted: Mask
    min_power_w: Array
    directions: Array
    column_sums: Array
    spare_w: Array


def simplex_solution(problem: Problem, simplex: Simplex, weights: ArrayLike) -> Solution:
    """Return the point with these [S, K] weights, which keeps every promise whatever they are.

    Negative and non-finite weights count as zero, all-zero weights as equal, and the rest are
    scaled to sum to 1.
    """
    samples, users = shape = problem.demand_mbps.shape
    solution = run_solver(
        _place,
        problem,
        50 + users * users,
        scratch_shape(problem),
        as_shape("min_power_w", simplex.min_power_w, shape),
        as_shape("directions", simplex.directions, (samples, users, users)),
        as_shape("spare_w", simplex.spare_w, (samples,)),
        as_shape("weights", weights, shape),
    )
    np.copyto(solution.admitted, simplex.admitted)
    return solution


@routine
def find_vertices(sample: Sample, members: Array, tableau: Array, vertices: Array) -> None:
    """Write the powers at each of the K vertices: all the spare budget along one column of M."""
    users, spare = sample.users, spare_w(sample, tableau)
    for j in range(users):
        extra = spare / tableau[j, users]
        add(vertices[j], tableau[users], extra, tableau[j])
        multiply(vertices[j], vertices[j], members)
        vertices[j, j] += extra


@routine
def find_weights(
    sample: Sample, members: Array, tableau: Array, power: Array, weights: Array, work: Array
) -> None:
    """Weigh each user by its power beyond its need: exact for powers that lie on the simplex."""
    surplus = work[0]
    combine(surplus, 1.0, power, sample.leak)
    for k in range(sample.users):
        need = members[k] * sample.target[k] * surplus[k] / sample.own[k]
        surplus[k] = (power[k] - need) * tableau[k, sample.users]
    read_shares(surplus[: sample.users], weights)


@routine
def water_weights(
    sample: Sample, members: Array, tableau: Array, pinned: Array, weights: Array, work: Array
) -> float:
    """Weigh the users not `pinned` by water-filling above p_min, with interference held at p_min's.

    Returns the sum rate in nats that this would give. Interference only grows from p_min, so that
    bounds the sum rate on the simplex, and without interference these weights reach it.
    """
    users = sample.users
    least, noise, extra = work[0], work[1], work[2]
    floors, filled = work[3 : users + 3], work[users + 3 :]
    multiply(least, members, tableau[users])
    combine(noise, 1.0, least, sample.leak)
    for k in range(users):
        floor_w = math.inf if pinned[k] > 0.0 else least[k] + noise[k] / sample.own[k]
        store(floors, (k, 0), floor_w)
        store(filled, (k, 0), 0.0)
    water_fill(floors, spread(spare_w(sample, tableau)), filled)
    for k in range(users):
        extra[k] = filled[k, 0]
    read_shares(extra[:users], weights)
    for k in range(users):
        extra[k] = (least[k] + extra[k]) * sample.own[k] / noise[k]
    return sum_rate(extra, users)


@kernel
def _place(
    start: int,
    stop: int,
    work: Array,
    gains: Array,
    demand_mbps: Array,
    budget_w: float,
    bandwidth_mhz: float,
    min_power_w: Array,
    directions: Array,
    spare: Array,
    weights: Array,
    power_w: Array,
    admitted: Mask,
) -> None:
    shares, power = work[0], work[1]
    fill(power, 0.0)
    for s in range(start, stop):
        read_shares(weights[s], shares)
        assign(shares, spare[s], shares)
        for k in range(gains.shape[1]):
            power[k] = min_power_w[s, k]
            for j in range(gains.shape[1]):
                power[k] += directions[s, k, j] * shares[j]
        write_result(budget_w, power, power, power_w[s], admitted[s])
