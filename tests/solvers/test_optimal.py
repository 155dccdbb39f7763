from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from beamshare.allocation import allocate, solve
from beamshare.link.budget import Link, default_power_w
from beamshare.link.problem import make_problem
from beamshare.solvers.solution import SolverOptions
from beamshare.solvers.table import SOLVERS
from tests.solvers import reference
from tests.solvers.cases import (
    PRECODERS,
    SHAPES,
    assert_promises_kept,
    feeds_of,
    harsh_problem,
    on_link,
    random_problem,
    scenario_channels,
)
from tests.solvers.scipy_reference import largest_sets, milp_sets, slsqp_rate


def assert_unbeaten(problem, best):
    count, rate = best.satisfied.sum(axis=1), best.rate_mbps.sum(axis=1)
    for method in SOLVERS.keys() - {"optimal"}:
        other = solve(problem, method)
        ahead = count - other.satisfied.sum(axis=1)
        assert np.all(ahead >= 0), method
        assert np.all((ahead > 0) | (other.rate_mbps.sum(axis=1) <= rate * (1 + 1e-6))), method


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("limits", [None, "unequal"])
@pytest.mark.parametrize("samples", [6, pytest.param(170, marks=pytest.mark.slow)])
def test_optimal_matches_brute_force_milp_and_slsqp(precoder, limits, samples):
    ratios = []
    for seed, shape in enumerate(SHAPES[:4]):
        problem = on_link(
            random_problem(precoder, samples, *shape, seed=samples), limits, seed=seed
        )
        result = solve(problem, "optimal")
        assert result.proved.all()
        for s, channel in enumerate(problem.channels):
            g, alpha = reference.gains(channel, precoder), reference.target(problem.demand_mbps[s])
            sets = largest_sets(g, alpha, feeds := feeds_of(problem, s))
            assert (
                result.satisfied[s].sum() == sets[0].sum() == next(milp_sets(g, alpha, feeds)).sum()
            )
            starts = 1 if precoder == "zf" else 5
            expected = max(slsqp_rate(g, alpha * users, starts, feeds=feeds) for users in sets)
            ratios.append(result.rate_mbps[s].sum() / expected)
    if precoder == "zf":
        assert_allclose(ratios, 1, rtol=1e-6)
    else:
        assert np.mean(np.abs(np.array(ratios) - 1) <= 1e-3) >= 0.99


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("limits", [None, "unequal"])
@pytest.mark.parametrize("samples", [10, pytest.param(170, marks=pytest.mark.slow)])
def test_the_count_with_modes_matches_brute_force(precoder, limits, samples):
    for seed, shape in enumerate(SHAPES[:4]):
        problem = on_link(random_problem(precoder, samples, *shape), limits, "dvb-s2x", seed)
        modes, expected = problem.link.staircase, []
        for s, channel in enumerate(problem.channels):
            carries = modes.rate_mbps >= problem.demand_mbps[s, :, None]
            alpha = np.where(carries, modes.sinr, 1e12).min(axis=1) * (problem.demand_mbps[s] > 0)
            sets = largest_sets(reference.gains(channel, precoder), alpha, feeds_of(problem, s))
            expected.append(sets[0].sum())
        assert_array_equal(solve(problem, "optimal").satisfied.sum(axis=1), expected)


@pytest.mark.parametrize("limits", [None, "equal"])
@pytest.mark.parametrize("precoder", ["rzf", "mrt"])
def test_the_count_matches_milp_at_19_beams(precoder, limits):
    problem = make_problem(scenario_channels(4, 19) * np.sqrt(19 / 7), 900, Link(precoder))
    problem = on_link(problem, limits)
    result, alpha = solve(problem, "optimal"), reference.target(problem.demand_mbps[0])
    assert result.proved.all()
    expected = [
        next(milp_sets(g, alpha, feeds_of(problem, s))).sum() for s, g in enumerate(problem.gains)
    ]
    assert_array_equal(result.satisfied.sum(axis=1), expected)


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("work_limit", [1, 60, 100_000])
@pytest.mark.parametrize("make", [random_problem, harsh_problem])
@pytest.mark.parametrize("limits", [None, "unequal"])
def test_no_other_method_is_better_whatever_the_limit(precoder, work_limit, make, limits):
    problem = on_link(make(precoder, 1000 if limits else 2000), limits)
    assert_unbeaten(problem, solve(problem, "optimal", SolverOptions(work_limit=work_limit)))


@pytest.mark.parametrize("work_limit", [1, 10, 100])
def test_a_count_is_proved_only_if_it_is_the_largest(work_limit):
    problem = random_problem("mrt", 300, 12, 12)
    full = solve(problem, "optimal")
    short = solve(problem, "optimal", SolverOptions(work_limit=work_limit))
    assert full.proved.all()
    assert 0 < short.proved.mean() < 1
    assert_array_equal(
        short.satisfied[short.proved].sum(axis=1), full.satisfied[short.proved].sum(axis=1)
    )


def test_a_search_that_cannot_finish_returns_its_best():
    problem = make_problem(scenario_channels(2, 61), 500, Link("mrt", default_power_w(61)))
    result = solve(problem, "optimal")
    assert not result.proved.any()
    assert_promises_kept(problem, result)
    assert_unbeaten(problem, result)


def test_countless_equally_good_sets_do_not_hang_the_search():
    result = allocate(np.eye(61), 500, precoder="zf", max_power_w=30.5)
    assert (result.satisfied.sum(), result.proved) == (30, True)


@pytest.mark.parametrize("precoder", PRECODERS)
def test_demands_that_take_exactly_the_budget_are_all_met(precoder):
    problem = random_problem(precoder, 500)
    tight = replace(problem, demand_mbps=solve(problem, "equal").rate_mbps)
    assert solve(tight, "optimal").satisfied.all()


def test_optimal_beats_the_paper_on_the_default_test_set():
    def both(precoder, demand):
        channels = scenario_channels(10_000)
        return (allocate(channels, demand, method, precoder) for method in ("optimal", "jointopt"))

    best, paper = both("zf", 250)
    assert best.satisfied.sum() == paper.satisfied.sum()
    assert best.rate_mbps.sum() >= 1.05 * paper.rate_mbps.sum()
    best, paper = both("rzf", 800)
    assert best.satisfied.mean() >= paper.satisfied.mean() + 0.20
