import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from beamshare import InputError, WeightedSum, allocate
from beamshare.allocation import solve
from beamshare.link.rates import measure
from beamshare.solvers.pareto import pareto_front
from beamshare.solvers.solution import SolverOptions
from tests.solvers import reference
from tests.solvers.cases import PRECODERS, assert_promises_kept, feeds_of, on_link, random_problem
from tests.solvers.scipy_reference import servable_sets, slsqp_rate


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("limits", [None, "unequal"])
def test_the_front_matches_slsqp_on_every_set(precoder, limits):
    problem = on_link(random_problem(precoder, 8, 5, 4), limits)
    expected = np.full((8, 5), np.nan)
    for s, size in np.ndindex(expected.shape):
        g, alpha = problem.gains[s], reference.target(problem.demand_mbps[s])
        sets = servable_sets(g, alpha, size, feeds := feeds_of(problem, s))
        rates = [slsqp_rate(g, alpha * users, 2, feeds=feeds) for users in sets]
        expected[s, size] = max(rates, default=np.nan)
    expected = np.fmax.accumulate(expected[:, ::-1], axis=1)[:, ::-1]
    assert_allclose(pareto_front(problem, SolverOptions())[0], expected, rtol=1e-3)


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("link", [(), ("unequal",), (None, "dvb-s2"), ("equal", "dvb-s2x")])
def test_each_point_satisfies_its_count_and_the_rate_only_falls(precoder, link):
    problem = on_link(random_problem(precoder, 100), *link)
    rates, powers = pareto_front(problem, SolverOptions())
    best = solve(problem, "optimal")
    most = best.satisfied.sum(axis=1)
    assert_allclose(rates[np.arange(100), most], best.rate_mbps.sum(axis=1))
    assert not np.any(np.diff(rates) > 1e-9)
    for size in range(8):
        possible = size <= most
        assert_array_equal(np.isfinite(rates[:, size]), possible)
        assert np.all(measure(problem, powers[:, size])[1].sum(axis=1)[possible] >= size)


def test_the_weights_move_from_optimal_to_the_best_sum_rate():
    problem = random_problem("zf", 100)
    results = [solve(problem, WeightedSum(weight)) for weight in (0, 0.001, 0.01, 1)]
    assert_allclose(results[0].power_w, solve(problem, "optimal").power_w)
    assert_allclose(results[-1].power_w, solve(problem, "sumopt").power_w, atol=1e-2)
    assert np.all(np.diff([result.rate_mbps.sum() for result in results]) > 0)
    assert np.all(np.diff([result.satisfied.sum() for result in results]) < 0)
    for result in results:
        assert_promises_kept(problem, result)


@pytest.mark.parametrize("weight", [-0.1, 1.5, np.nan, "half", None])
def test_a_weight_outside_zero_to_one_is_refused(weight):
    with pytest.raises(InputError, match="rate_weight"):
        WeightedSum(weight)


def test_too_many_users_are_refused():
    with pytest.raises(InputError, match="at most 12 users"):
        allocate(np.eye(13), 100, WeightedSum(0.5))
