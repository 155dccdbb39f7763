import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from beamshare.allocation import solve
from beamshare.solvers.feasibility import all_servable
from beamshare.solvers.general import trace_general
from tests.solvers import reference
from tests.solvers.cases import PRECODERS, harsh_problem, on_link, random_problem


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("make", [random_problem, harsh_problem])
@pytest.mark.parametrize("limits", [None, "unequal"])
def test_theorem_2_the_count_never_falls_and_the_rate_never_rises(precoder, make, limits):
    problem = on_link(make(precoder, 3000), limits)
    counts, rates = trace_general(problem)
    assert np.all(np.diff(counts) >= 0)
    assert np.all(rates[:, 1:] <= rates[:, :-1] * (1 + 1e-8))
    assert np.mean(counts[:, -1] > counts[:, 0]) > 0.1
    result = solve(problem, "general")
    assert_array_equal(counts[:, -1], result.satisfied.sum(axis=1))
    assert_allclose(rates[:, -1], result.rate_mbps.sum(axis=1))


@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("link", [(), ("unequal", "dvb-s2")])
def test_everyone_is_satisfied_exactly_when_theorem_1_allows(precoder, link):
    problem = on_link(random_problem(precoder, 1000), *link)
    assert_array_equal(solve(problem, "general").satisfied.all(axis=1), all_servable(problem))


def test_zero_forcing_follows_the_published_steps():
    problem = random_problem("zf", 300)
    result, congested = solve(problem, "general"), np.flatnonzero(~all_servable(problem))
    assert len(congested) > 100
    for s in congested:
        floor = 1 / problem.gains[s].diagonal()
        need = reference.target(problem.demand_mbps[s]) * floor
        held, power = np.zeros(7, bool), reference.water_fill(floor, reference.BUDGET_W)
        while (satisfied := power >= need).sum() > held.sum():
            held, power = satisfied, need.copy()
            power[~held] = reference.water_fill(floor[~held], reference.BUDGET_W - need[held].sum())
        assert_allclose(result.power_w[s], power, rtol=1e-6, atol=1e-9)
