import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import linprog

from beamshare.link.budget import Link
from beamshare.link.problem import make_problem
from beamshare.solvers.feasibility import all_servable, min_power_w, power_lower_bound_w
from tests.solvers import reference
from tests.solvers.cases import PRECODERS, random_problem, scenario_channels


@pytest.mark.parametrize("precoder", PRECODERS)
def test_theorem_1_agrees_with_a_linear_program(precoder):
    problem = random_problem(precoder, 120, 8, 6)
    expected = np.full(problem.demand_mbps.shape, np.inf)
    for s, (g, demand) in enumerate(zip(problem.gains, problem.demand_mbps, strict=True)):
        matrix, b = reference.constraints(g, reference.target(demand))
        if (program := linprog(np.ones(len(g)), A_ub=-matrix, b_ub=-b)).success:
            expected[s] = program.x
    assert_allclose(min_power_w(problem), expected, rtol=1e-6, atol=1e-9)
    assert_array_equal(all_servable(problem), expected.sum(axis=1) <= reference.BUDGET_W)
    assert 0 < all_servable(problem).mean() < 1


def test_a_solution_exists_exactly_when_the_spectral_radius_is_below_one():
    problem = random_problem("mrt", 500)
    alpha = reference.target(problem.demand_mbps)
    r = alpha / ((alpha + 1) * np.einsum("skk->sk", problem.gains))
    below = np.abs(np.linalg.eigvals(r[:, :, None] * problem.gains)).max(axis=1) < 1
    assert_array_equal(np.isfinite(min_power_w(problem)).all(axis=1), below)
    assert 0 < below.mean() < 1


@pytest.mark.parametrize("precoder", PRECODERS)
def test_corollary_1_bounds_the_power_from_below(precoder):
    problem = random_problem(precoder, 3000)
    bound = power_lower_bound_w(problem)
    assert np.all((bound > 0) & (bound <= min_power_w(problem).sum(axis=1) * (1 + 1e-12)))


def test_corollary_1_is_exact_for_zero_forcing_with_equal_demands():
    problem = make_problem(scenario_channels(200), 400, Link("zf"))
    assert_allclose(power_lower_bound_w(problem), min_power_w(problem).sum(axis=1))
