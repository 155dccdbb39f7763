from dataclasses import replace

import numpy as np
import pytest

from beamshare import allocate
from beamshare.allocation import solve
from beamshare.solvers.solution import SolverOptions
from beamshare.studies.paper.metrics import breaks_promise, compare_methods, jain_index
from tests.evaluation.samples import drawn_problem


@pytest.mark.parametrize(
    ("rate", "demand", "expected"),
    [
        ([100, 200, 300], [100, 200, 300], 1.0),
        ([900, 0, 0], [100, 100, 100], 1 / 3),
        ([100, 300, 999], [100, 100, 0], 16 / 20),
        ([5, 7, 9], [0, 0, 0], 1.0),
        ([0, 0, 9], [100, 100, 0], 1.0),
        ([100, 100, 100], [1e-200, 100, 100], 1 / 3),
    ],
)
def test_jain_index(rate, demand, expected):
    assert jain_index(np.array([rate], float), np.array([demand], float)) == pytest.approx(expected)


def test_scores_follow_their_definitions_sample_by_sample():
    problem = drawn_problem(12)
    scores = compare_methods(problem, {"it": "satisset"}, SolverOptions())["it"]
    for sample, channels in enumerate(problem.channels):
        own, best, joint, sumopt = (
            allocate(channels, 800, method=name)
            for name in ("satisset", "optimal", "jointopt", "sumopt")
        )
        total, count, top = sum(own.rate_mbps), sum(own.satisfied), sum(sumopt.rate_mbps)
        expected = {
            "sum_rate_mbps": total,
            "satisfaction_pct": 100 * count / 7,
            "congestion_pct": 100 * (count < 7),
            "jain": total**2 / (7 * sum(own.rate_mbps**2)),
            "satisfied_rate_mbps": sum(own.rate_mbps[own.satisfied]),
            "unsatisfied_rate_mbps": sum(own.rate_mbps[~own.satisfied]),
            "objective": 7 * top / (7 + top) * (count / 7 + total / top),
            "rate_gap_pct": 100 * (1 - total / sum(best.rate_mbps)),
            "satisfaction_gap_pts": 100 * (sum(best.satisfied) - count) / 7,
            "power_error_pct": 100 * sum(abs(own.power_w - joint.power_w)) / 217.27,
        }
        assert {name: scores[name][sample] for name in expected} == pytest.approx(
            expected, abs=1e-6
        )


def test_a_feed_over_its_limit_is_a_broken_promise():
    problem = drawn_problem(20)
    result = solve(problem, "optimal")
    load_w = np.einsum("snk,sk->sn", np.abs(result.weights) ** 2, result.power_w)
    limits_w = np.quantile(load_w, 0.9, axis=0)
    limited = replace(problem, link=replace(problem.link, max_feed_power_w=limits_w))
    over = (load_w > limits_w).any(axis=1)
    assert 0 < over.sum() < 20
    assert breaks_promise(limited, result).tolist() == over.tolist()


def test_each_kind_of_broken_promise_is_caught():
    problem = drawn_problem(5)
    result = solve(problem, "optimal")
    assert not breaks_promise(problem, result).any()
    power_w, rate_mbps = result.power_w.copy(), result.rate_mbps.copy()
    power_w[0] *= 1 + 1e-6
    power_w[1, 0] = np.nan
    power_w[2, 0] = -1e-3
    rate_mbps[3, np.argmax(result.admitted[3])] = 799.99
    broken = breaks_promise(problem, replace(result, power_w=power_w, rate_mbps=rate_mbps))
    assert broken.tolist() == [True, True, True, True, False]
