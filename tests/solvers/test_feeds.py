"""Feed limits whose best answer is known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag, dft

from beamshare import allocate
from beamshare.allocation import solve
from tests.solvers.cases import PRECODERS, gaussian, on_link, random_problem

CLIMBERS = ["optimal", "greedy", "general"]


@pytest.mark.parametrize("method", CLIMBERS)
def test_users_with_a_feed_each_get_capped_water_filling(method):
    limits_w = [1, 0, np.inf, 2, 50]
    result = allocate(np.eye(5), 0, method, "zf", 13, max_feed_power_w=limits_w)
    assert_allclose(result.power_w, [1, 0, 5, 2, 5], atol=1e-7)


@pytest.mark.parametrize("method", CLIMBERS)
@pytest.mark.parametrize("limit_w", [0.1, 3, 217.27 / 8])
def test_feeds_that_all_carry_the_same_are_one_smaller_budget(method, limit_w):
    channels = dft(8) * np.random.default_rng(0).uniform(0.05, 1, (50, 1, 8))
    limited = allocate(channels, 600, method, "zf", max_feed_power_w=limit_w)
    pooled = allocate(channels, 600, method, "zf", 8 * limit_w)
    assert_array_equal(limited.satisfied, pooled.satisfied)
    assert_allclose(limited.rate_mbps.sum(axis=1), pooled.rate_mbps.sum(axis=1), rtol=1e-8)


@pytest.mark.parametrize("method", CLIMBERS)
def test_a_failed_feed_silences_only_the_users_that_need_it(method):
    rng = np.random.default_rng(0)
    lost, kept = 0.3 * gaussian(rng, 2, 2), 0.3 * gaussian(rng, 4, 4)
    both = allocate(block_diag(lost, kept), 900, method, "mrt", max_feed_power_w=[0, *[30] * 5])
    alone = allocate(kept, 900, method, "mrt", max_feed_power_w=30)
    assert_allclose(both.power_w, [0, 0, *alone.power_w], atol=1e-5)


@pytest.mark.parametrize("method", [*CLIMBERS, "equal_guarded"])
@pytest.mark.parametrize("precoder", ["zf", "rzf"])
def test_limits_that_never_bind_change_nothing(method, precoder):
    problem = random_problem(precoder, 200)
    pooled = solve(problem, method)
    limited = allocate(
        problem.channels, problem.demand_mbps, method, precoder, max_feed_power_w=1e6
    )
    assert_array_equal(limited.satisfied.sum(axis=1), pooled.satisfied.sum(axis=1))
    assert_allclose(limited.rate_mbps.sum(axis=1), pooled.rate_mbps.sum(axis=1), rtol=1e-6)


@pytest.mark.parametrize("precoder", PRECODERS)
def test_demands_that_take_exactly_a_feed_are_all_met(precoder):
    problem = on_link(random_problem(precoder, 500), "equal")
    demand_mbps = solve(problem, "equal").rate_mbps
    limits_w = problem.feed_limits_w
    result = allocate(problem.channels, demand_mbps, precoder=precoder, max_feed_power_w=limits_w)
    assert result.satisfied.all()
