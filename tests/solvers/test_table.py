"""What holds for every solver in the table."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from beamshare.allocation import solve
from beamshare.compute import threads
from beamshare.link.budget import Link
from beamshare.link.problem import make_problem
from beamshare.solvers.core.simplex import simplex_solution
from beamshare.solvers.greedy import admit_greedily
from beamshare.solvers.guard import guard_powers
from beamshare.solvers.solution import SolverOptions
from beamshare.solvers.table import SOLVERS
from tests.solvers.cases import (
    PRECODERS,
    assert_promises_kept,
    assert_sendable,
    harsh_problem,
    harsh_values,
    on_link,
    random_problem,
    scenario_channels,
)

# Each kind of feed limit, and the modes.
REAL_LINKS = [("equal",), ("harsh",), ("failed",), (None, "dvb-s2"), ("unequal", "dvb-s2x")]
EXACT = ["general", "greedy", "optimal", "equal_guarded"]


def learned_solutions(problem):
    """What the guard and the graph model's path make of a network's worst outputs."""
    values = harsh_values(problem.demand_mbps.shape)
    return guard_powers(problem, values), simplex_solution(problem, admit_greedily(problem), values)


def assert_all_keep_promises(problem):
    for method in SOLVERS:
        assert_promises_kept(problem, solve(problem, method))
    for solution in learned_solutions(problem):
        assert_promises_kept(problem, solution)
        assert_allclose(solution.power_w.sum(axis=1), problem.link.max_power_w, rtol=1e-12)
        assert solution.admitted[problem.demand_mbps == 0].all()


def assert_all_sendable(problem):
    """`solve` would scale any method down to the feeds, but the exact ones must not need it."""
    exact = [SOLVERS[method](problem, SolverOptions()) for method in EXACT]
    for solution in (*exact, *learned_solutions(problem)):
        result = solve(problem, SimpleNamespace(solve=lambda _, given=solution: given))
        assert_sendable(problem, result)
        assert_array_equal(result.admitted, solution.admitted)
        assert_allclose(result.power_w, solution.power_w, rtol=1e-13)
    climbers = ["greedy", "optimal"] if problem.link.modcods else []
    for method in [*SOLVERS.keys() - EXACT, *climbers]:
        assert_sendable(problem, solve(problem, method))


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize(("users", "samples"), [(1, 50), (2, 2000), (7, 3000), (8, 500), (17, 40)])
def test_no_promise_is_broken_on_harsh_input(precoder, users, samples):
    assert_all_keep_promises(harsh_problem(precoder, samples, users))


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("link", REAL_LINKS, ids=str)
def test_no_limit_or_promise_is_broken_on_a_harsh_real_link(precoder, link):
    for users, samples in [(1, 20), (2, 300), (7, 300), (8, 50), (17, 7)]:
        assert_all_sendable(on_link(harsh_problem(precoder, samples, users), *link))


@pytest.mark.slow
@pytest.mark.parametrize("precoder", PRECODERS)
def test_no_promise_is_broken_in_a_million_samples(precoder):
    """400,000 for each of the three precoders, half of them harsh."""
    channels = scenario_channels(100_000, split="train")
    for seed in range(2):
        demand = np.random.default_rng(seed).uniform(0, 800 * (seed + 1), (len(channels), 7))
        assert_all_keep_promises(make_problem(channels, demand, Link(precoder)))
        assert_all_keep_promises(harsh_problem(precoder, 100_000, seed=seed + 1))


@pytest.mark.slow
@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize(("seed", "link"), list(enumerate(REAL_LINKS)), ids=str)
def test_no_limit_or_promise_is_broken_in_a_million_samples_of_real_links(precoder, seed, link):
    """68,000 for each of the 15 cases, half of them harsh."""
    channels = scenario_channels(100_000, split="train")[seed * 16_000 :][:34_000]
    demand = np.random.default_rng(seed).uniform(0, 1000, (len(channels), 7))
    ideal = make_problem(channels, demand, Link(precoder))
    for problem in (ideal, harsh_problem(precoder, len(channels), seed=seed + 1)):
        assert_all_sendable(on_link(problem, *link, seed=seed))


@pytest.mark.slow
@pytest.mark.parametrize("link", REAL_LINKS, ids=str)
def test_no_limit_or_promise_is_broken_with_the_joint_precoder(link):
    for make in (random_problem, harsh_problem):
        assert_all_sendable(on_link(make("joint", 500), *link))


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("snr_db", [-240, -100, 100, 240])
@pytest.mark.parametrize("budget_w", [1e-25, 1e25])
def test_no_promise_is_broken_on_extreme_scales(precoder, snr_db, budget_w):
    base = random_problem(precoder, 100)
    channels = base.channels * 10 ** (snr_db / 20) / np.sqrt(budget_w)
    demand = base.demand_mbps * (10 ** (snr_db / 10 - 2) if snr_db < 0 else snr_db / 7)
    problem = make_problem(channels, demand, Link(precoder, budget_w))
    assert_all_keep_promises(problem)
    assert solve(problem, "optimal").admitted.mean() > 0.1
    if snr_db < 200:  # Above that, the weights' own rounding is interference that counts.
        assert_all_sendable(on_link(problem, "unequal"))


@pytest.mark.parametrize("method", SOLVERS)
@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("limits", [None, "unequal"])
def test_reordering_the_users_only_reorders_the_result(method, precoder, limits):
    problem = on_link(random_problem(precoder, 500, 9, 7), limits)
    order = np.random.default_rng(0).permutation(7)
    moved = make_problem(problem.channels[:, :, order], problem.demand_mbps[:, order], problem.link)
    expected, actual = solve(problem, method), solve(moved, method)
    assert_allclose(actual.power_w, expected.power_w[:, order], atol=1e-6)
    assert_array_equal(actual.satisfied, expected.satisfied[:, order])


@pytest.mark.parametrize("method", SOLVERS)
@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("limits", [None, "unequal"])
def test_bits_do_not_depend_on_the_batch_or_the_threads(method, precoder, limits, monkeypatch):
    problem = on_link(random_problem(precoder, 203), limits)
    with threads.use_threads(1):
        expected = solve(problem, method)
    monkeypatch.setattr(threads, "_SHORTEST_CHUNK_NS", 1)
    for part in (slice(0, 1), slice(5, 8), slice(3, None), slice(None, None, -1)):
        with threads.use_threads(3):
            cut = make_problem(problem.channels[part], problem.demand_mbps[part], problem.link)
            actual = solve(cut, method)
        assert_array_equal(actual.power_w, expected.power_w[part])
        assert_array_equal(actual.rate_mbps, expected.rate_mbps[part])
