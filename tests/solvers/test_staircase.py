from dataclasses import replace

import numpy as np
import pytest

from beamshare.allocation import solve
from beamshare.link.budget import Link
from beamshare.link.problem import make_problem
from beamshare.link.rates import measure
from beamshare.solvers.solution import SolverOptions
from beamshare.solvers.table import SOLVERS
from tests.solvers.cases import PRECODERS, harsh_problem, random_problem, scenario_channels
from tests.solvers.milp_modes import best_for

FEW = [("a", 0.6, -1.0), ("b", 1.0, 1.5), ("c", 1.9, 6.0), ("d", 2.3, 7.5), ("e", 3.5, 12.0)]


def with_modes(problem, modcods, **link):
    return make_problem(
        problem.channels, problem.demand_mbps, replace(problem.link, modcods=modcods, **link)
    )


def enumerated_mbps(problem, s, admitted):
    """The best sum rate over every choice of modes."""
    modes, g = problem.link.staircase, problem.gains[s]
    users = len(g)
    steps = np.indices((len(modes.names) + 1,) * users).reshape(users, -1).T
    rate, need = (
        np.append(0, modes.rate_mbps)[steps],
        np.append(0, modes.sinr)[steps] / g.diagonal(),
    )
    matrix = np.eye(users) - need[:, :, None] * (g - np.diag(g.diagonal()))
    power = np.linalg.solve(matrix, need[..., None])[..., 0]
    fits = (power >= -1e-9).all(axis=1) & (power.sum(axis=1) <= problem.link.max_power_w)
    if problem.feed_shares is not None:
        fits &= (power @ problem.feed_shares[s].T <= problem.feed_limits_w).all(axis=1)
    return rate[fits & (rate >= problem.demand_mbps[s] * admitted).all(axis=1)].sum(axis=1).max()


@pytest.mark.parametrize("feed_w", [None, 40.0])
@pytest.mark.parametrize("precoder", PRECODERS)
def test_the_climb_ends_near_the_best_of_all_choices_of_modes(precoder, feed_w):
    problem = with_modes(random_problem(precoder, 100, 5, 4), FEW, max_feed_power_w=feed_w)
    result = solve(problem, "optimal")
    best = np.array([enumerated_mbps(problem, s, result.admitted[s]) for s in range(100)])
    assert np.all(result.rate_mbps.sum(axis=1) <= best + 1e-6)
    assert result.rate_mbps.sum() >= 0.997 * best.sum()
    assert best_for(problem, 0, result.admitted[0]) == pytest.approx(best[0], rel=1e-4)


@pytest.mark.parametrize("feed_w", [None, 31.0])
@pytest.mark.parametrize("precoder", PRECODERS)
def test_the_climb_loses_no_user_and_no_rate_on_harsh_channels(precoder, feed_w):
    problem = with_modes(harsh_problem(precoder, 2000), "dvb-s2x", max_feed_power_w=feed_w)
    smooth, result = SOLVERS["greedy"](problem, SolverOptions()), solve(problem, "greedy")
    assert not (smooth.admitted & ~result.satisfied).any()
    assert np.all(result.power_w.sum(axis=1) <= problem.link.max_power_w)
    rounded_mbps = measure(problem, smooth.power_w)[0].sum(axis=1)
    assert np.all(result.rate_mbps.sum(axis=1) >= rounded_mbps - 1e-6)


@pytest.mark.slow
def test_the_mean_is_within_three_tenths_of_a_percent_of_a_milps():
    problem = make_problem(scenario_channels(24, split="train"), 500, Link(modcods="dvb-s2x"))
    result = solve(problem, "optimal")
    best_mbps = sum(best_for(problem, s, admitted) for s, admitted in enumerate(result.admitted))
    assert 0.997 * best_mbps <= result.rate_mbps.sum() <= 1.0002 * best_mbps
