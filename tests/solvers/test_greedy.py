"""Greedy admission, its simplex, and the climb over it."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from beamshare.allocation import solve
from beamshare.link.budget import Link, default_power_w
from beamshare.link.problem import make_problem
from beamshare.solvers.core.simplex import simplex_solution
from beamshare.solvers.greedy import admit_greedily
from tests.solvers import reference
from tests.solvers.cases import PRECODERS, feeds_of, on_link, random_problem, scenario_channels
from tests.solvers.scipy_reference import slsqp_rate


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("shape", [(7, 7), (12, 9)])
@pytest.mark.parametrize("limits", [None, "unequal"])
def test_the_simplex_is_that_of_the_plain_greedy_set(precoder, shape, limits):
    problem = on_link(random_problem(precoder, 60, *shape), limits)
    simplex = admit_greedily(problem)
    weights = np.random.default_rng(0).dirichlet(np.ones(shape[1]), 60)
    placed = simplex_solution(problem, simplex, weights)
    assert_array_equal(solve(problem, "greedy").admitted, simplex.admitted)
    for s, g in enumerate(problem.gains):
        alpha = reference.target(problem.demand_mbps[s])
        admitted = reference.greedy_set(g, alpha, feeds := feeds_of(problem, s))
        matrix, b = reference.constraints(g, alpha * admitted)
        inverse = np.linalg.inv(matrix)
        least, directions = inverse @ b, inverse / inverse.sum(axis=0)
        spare = reference.BUDGET_W - least.sum()
        assert_array_equal([simplex.admitted[s], placed.admitted[s]], [admitted, admitted])
        assert_allclose(simplex.min_power_w[s], least, atol=1e-9)
        assert_allclose(simplex.column_sums[s], inverse.sum(axis=0))
        assert_allclose(simplex.directions[s], directions, atol=1e-12)
        assert_allclose(simplex.spare_w[s], spare)
        assert_allclose(
            placed.power_w[s], reference.first_limit(least, directions @ weights[s], feeds)
        )


@pytest.mark.parametrize(("beams", "demand"), [(7, 650), (19, 300), (37, 650)])
@pytest.mark.parametrize("limits", [None, "equal"])
def test_the_climb_matches_slsqp_on_the_same_set(beams, demand, limits):
    channels = scenario_channels(12, beams) * np.sqrt(default_power_w(beams) / default_power_w(7))
    problem = on_link(make_problem(channels, demand, Link()), limits)
    result, alpha = solve(problem, "greedy"), reference.target(problem.demand_mbps)
    expected = [
        slsqp_rate(g, alpha[s] * result.admitted[s], feeds=feeds_of(problem, s))
        for s, g in enumerate(problem.gains)
    ]
    ratio = result.rate_mbps.sum(axis=1) / expected
    assert np.median(ratio) == pytest.approx(1, abs=1e-8)
    assert ratio.min() > 0.99
