import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from beamshare.allocation import solve
from beamshare.link.budget import Link
from beamshare.link.problem import make_problem
from beamshare.solvers.guard import guard_powers
from tests.solvers import reference
from tests.solvers.cases import (
    PRECODERS,
    feeds_of,
    harsh_values,
    on_link,
    random_problem,
    scenario_channels,
)


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("shape", [(7, 7), (10, 8)])
@pytest.mark.parametrize("limits", [None, "unequal"])
def test_the_guard_agrees_with_plain_numpy(precoder, shape, limits):
    problem = on_link(random_problem(precoder, 80, *shape), limits)
    proposal = np.random.default_rng(0).exponential(size=problem.demand_mbps.shape)
    samples = zip(problem.gains, problem.demand_mbps, proposal, strict=True)
    expected = [reference.guard(*sample, feeds_of(problem, s)) for s, sample in enumerate(samples)]
    assert_allclose(guard_powers(problem, proposal).power_w, expected, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("limits", [None, "unequal"])
def test_a_proposal_that_cannot_be_bettered_comes_out_unchanged(precoder, limits):
    problem = on_link(random_problem(precoder, 1000), limits)
    best = solve(problem, "optimal")
    guarded = guard_powers(problem, best.power_w)
    assert_array_equal(guarded.admitted, best.satisfied)
    assert_allclose(guarded.power_w, best.power_w, atol=1e-8)


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("limits", [None, "unequal"])
def test_the_guard_satisfies_as_many_as_greedy_and_as_the_proposal(precoder, limits):
    problem = on_link(random_problem(precoder, 2000), limits)
    for method in ("equal", "jointopt", "general", "greedy"):
        proposed = solve(problem, method)
        admitted = guard_powers(problem, proposed.power_w).admitted.sum(axis=1)
        assert np.all(admitted >= proposed.satisfied.sum(axis=1))
        assert np.all(admitted >= solve(problem, "greedy").admitted.sum(axis=1))


@pytest.mark.parametrize("value", [0, -3, np.nan, np.inf])
def test_a_proposal_with_nothing_usable_counts_as_equal_power(value):
    problem = random_problem("rzf", 50)
    guarded = guard_powers(problem, np.full((50, 7), value))
    assert_array_equal(guarded.power_w, solve(problem, "equal_guarded").power_w)


@pytest.mark.parametrize("precoder", ["zf", "rzf"])
@pytest.mark.parametrize("demand", [250, 300])
def test_any_proposal_comes_within_half_a_point_of_optimal(precoder, demand):
    problem = make_problem(scenario_channels(10_000), demand, Link(precoder))
    admitted = guard_powers(problem, harsh_values((10_000, 7))).admitted
    assert admitted.mean() >= solve(problem, "optimal").satisfied.mean() - 0.005
