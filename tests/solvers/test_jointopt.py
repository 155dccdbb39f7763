"""Algorithms 2 and 3 and the three baselines, against plain NumPy and the paper's table."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from beamshare import allocate
from tests.solvers import reference
from tests.solvers.cases import PRECODERS, SHAPES, random_problem, scenario_channels

REFERENCES = {
    "equal": lambda g, demand, precoder: np.full(len(g), reference.BUDGET_W / len(g)),
    "sumopt": lambda g, demand, precoder: reference.water_fill(
        1 / g.diagonal(), reference.BUDGET_W
    ),
    "satisset": lambda g, demand, precoder: reference.jointopt(g, demand, precoder, equally=True),
    "jointopt": reference.jointopt,
}


@pytest.mark.parametrize("method", REFERENCES)
@pytest.mark.parametrize("precoder", PRECODERS)
@pytest.mark.parametrize("shape", SHAPES)
def test_methods_agree_with_plain_numpy(method, precoder, shape):
    problem = random_problem(precoder, 150, *shape)
    result = allocate(problem.channels, problem.demand_mbps, method, precoder)
    assert 0 < result.satisfied.all(axis=1).mean() < 1, "the cases must cover both branches"
    for s, (channel, demand) in enumerate(zip(problem.channels, problem.demand_mbps, strict=True)):
        g = reference.gains(channel, precoder)
        power = REFERENCES[method](g, demand, precoder)
        assert_allclose(result.power_w[s], power, rtol=1e-6, atol=1e-9)
        assert_allclose(result.rate_mbps[s], reference.rates(g, power), rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("margin", [0, 200])
def test_the_margin_is_a_setting(margin):
    problem = random_problem("rzf", 100)
    result = allocate(problem.channels, problem.demand_mbps + 1, "jointopt", margin_mbps=margin)
    expected = [
        reference.algorithm_3(g, demand + 1, margin=margin)
        for g, demand in zip(problem.gains, problem.demand_mbps, strict=True)
    ]
    assert_allclose(result.power_w, expected, rtol=1e-6, atol=1e-9)


def test_algorithm_2_serves_some_of_several_equal_users():
    result = allocate(np.eye(5), 500, "jointopt", "zf", max_power_w=3.5)
    assert_allclose(result.power_w, [1, 1, 1, 0.25, 0.25])
    assert result.admitted.tolist() == [True, True, True, False, False]


@pytest.mark.parametrize(
    ("method", "precoder", "demand", "paper_mbps", "paper_pct"),
    [
        ("equal", "zf", 250, 4346, None),
        ("equal", "rzf", 250, 5467, None),
        ("sumopt", "zf", 250, 4670, None),
        ("sumopt", "rzf", 250, 5618, None),
        ("jointopt", "zf", 250, 4054, 92.14),
        ("jointopt", "zf", 300, 4048, 91.27),
        ("jointopt", "rzf", 250, 5542, 99.86),
        ("jointopt", "rzf", 300, 5483, 99.83),
    ],
)
def test_the_papers_figures_are_reproduced(method, precoder, demand, paper_mbps, paper_pct):
    result = allocate(scenario_channels(10_000), demand, method, precoder)
    assert result.rate_mbps.sum(axis=1).mean() == pytest.approx(paper_mbps, rel=0.02)
    if paper_pct:
        assert 100 * result.satisfied.mean() == pytest.approx(paper_pct, abs=3)
