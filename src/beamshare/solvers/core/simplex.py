"""The allocations that serve a set of users at full power are a simplex:

    p = p_min + (P − Σ p_min) · Σ_j w_j · M[:, j] / Σ_i M[i, j],    w ≥ 0, Σ w = 1.

`tableau.py` defines M and p_min. This module moves between weights w and powers p. Under feed
limits, weights give a direction from p_min, which is followed until the first limit.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array, Mask
from beamshare.compute.compiled import kernel, routine
from beamshare.compute.lanes import LANES, spread, store
from beamshare.compute.rows import add, assign, combine, multiply, read_row
from beamshare.compute.scratch import Scratch, take
from beamshare.link.arguments import as_shape
from beamshare.link.problem import Problem
from beamshare.solvers.core.batch import Batch, Results, run_solver
from beamshare.solvers.core.feeds import read_feeds, retreat
from beamshare.solvers.core.sample import Sample, new_sample, read_shares, sum_rate, write_power
from beamshare.solvers.core.tableau import spare_w
from beamshare.solvers.core.waterfill import water_fill
from beamshare.solvers.solution import Solution


class Simplex(NamedTuple):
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
    arguments = (
        as_shape("min_power_w", simplex.min_power_w, shape),
        as_shape("directions", simplex.directions, (samples, users, users)),
        as_shape("spare_w", simplex.spare_w, (samples,)),
        as_shape("weights", weights, shape),
    )
    solution = run_solver(_place, problem, 50 + users * users, arguments)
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
    sample: Sample, members: Array, tableau: Array, power: Array, weights: Array, scratch: Scratch
) -> None:
    """Weigh each user by its power beyond its need: exact for powers that lie on the simplex."""
    noise, surplus, scratch = take(scratch, sample.width, sample.users)
    combine(noise, 1.0, power, sample.leak)
    for k in range(sample.users):
        need = members[k] * sample.target[k] * noise[k] / sample.own[k]
        surplus[k] = (power[k] - need) * tableau[k, sample.users]
    read_shares(surplus, weights)


@routine
def water_weights(
    sample: Sample, members: Array, tableau: Array, pinned: Array, weights: Array, scratch: Scratch
) -> float:
    """Weigh the users not `pinned` by water-filling above p_min, with interference held at p_min's.

    Returns the sum rate in nats that this would give. Interference only grows from p_min, so that
    bounds the sum rate on the simplex, and without interference these weights reach it.
    """
    users = sample.users
    least, noise, extra, scratch = take(scratch, sample.width, sample.width, users)
    floors, filled, scratch = take(scratch, (users, LANES), (users, LANES))
    multiply(least, members, tableau[users])
    combine(noise, 1.0, least, sample.leak)
    for k in range(users):
        floor_w = math.inf if pinned[k] > 0.0 else least[k] + noise[k] / sample.own[k]
        store(floors, (k, 0), floor_w)
        store(filled, (k, 0), 0.0)
    water_fill(floors, spread(spare_w(sample, tableau)), filled)
    for k in range(users):
        extra[k] = filled[k, 0]
    read_shares(extra, weights)
    for k in range(users):
        extra[k] = (least[k] + extra[k]) * sample.own[k] / noise[k]
    return sum_rate(extra, users)


@kernel
def _place(
    batch: Batch,
    scratch: Scratch,
    out: Results,
    min_power_w: Array,
    directions: Array,
    spare: Array,
    weights: Array,
) -> None:
    sample, scratch = new_sample(batch, scratch)
    shares, least, power, scratch = take(scratch, sample.width, sample.width, sample.width)
    for s in range(batch.start, batch.stop):
        read_feeds(sample.feeds, batch, s)
        read_shares(weights[s], shares)
        assign(shares, spare[s], shares)
        read_row(least, min_power_w[s])
        assign(power, 1.0, least)
        for k in range(sample.users):
            for j in range(sample.users):
                power[k] += directions[s, k, j] * shares[j]
        retreat(sample.feeds, least, power)
        write_power(sample, power, out.power_w[s])
