import numpy as np
import pytest

from beamshare import WeightedSum
from beamshare.allocation import solve
from beamshare.evaluation.tables import column, select
from beamshare.solvers.solution import SolverOptions
from beamshare.studies.paper import details as studies
from tests.evaluation.samples import drawn_problem

OPTIONS = SolverOptions()


@pytest.mark.parametrize("precoder", ["zf", "rzf"])
def test_the_front_is_what_the_weighted_sum_allocator_achieves(precoder):
    problem, weights = drawn_problem(20, precoder), (0.0, 0.003, 1.0)
    front = studies.weighted_front(problem, weights, OPTIONS)
    for weight, row in zip(weights, select(front, marked=1), strict=True):
        result = solve(problem, WeightedSum(weight))
        assert row["sum_rate_mbps"] == pytest.approx(result.rate_mbps.sum(axis=1).mean())
        assert row["satisfaction_pct"] == pytest.approx(100 * result.satisfied.mean())
    assert (np.diff(column(front, "sum_rate_mbps")) >= 0).all()
    assert (np.diff(column(front, "satisfaction_pct")) <= 0).all()


def test_convergence_ends_at_the_result_of_algorithm_1():
    problem = drawn_problem()
    steps, result = studies.convergence(problem), solve(problem, "general")
    assert steps[0]["satisfaction_pct"] < steps[-1]["satisfaction_pct"]
    assert steps[-1]["satisfaction_pct"] == pytest.approx(100 * result.satisfied.mean())
    assert steps[-1]["sum_rate_mbps"] == pytest.approx(result.rate_mbps.sum(axis=1).mean())


def test_without_congestion_there_is_one_iteration():
    assert len(studies.convergence(drawn_problem(3, demand_mbps=0.0))) == 1


def test_distributions_pool_users_but_not_sum_rates():
    problem = drawn_problem()
    rows = studies.distributions(problem, {"equal": "equal"}, OPTIONS)
    (middle,) = select(rows, probability=0.5)
    rate_mbps = solve(problem, "equal").rate_mbps
    assert column(rows, "power_w") == pytest.approx(217.27 / 7)
    assert middle["user_rate_mbps"] == pytest.approx(np.median(rate_mbps))
    assert middle["sum_rate_mbps"] == pytest.approx(np.median(rate_mbps.sum(axis=1)))


def test_the_snapshot_is_a_sample_that_only_power_control_can_serve():
    problem = drawn_problem(precoder="zf", demand_mbps=500.0)
    sample = studies.telling_sample(problem, OPTIONS)
    assert solve(problem, "jointopt").satisfied[sample].all()
    assert not solve(problem, "equal").satisfied[sample].all()


def test_the_snapshots_gains_give_its_rates_under_zero_forcing():
    rows = studies.snapshot(drawn_problem(1, "zf"), {"sumopt": "sumopt"}, OPTIONS)
    snr = 10 ** (column(rows, "gain_db") / 10) * column(rows, "power_w")
    assert column(rows, "rate_mbps") == pytest.approx(500 * np.log2(1 + snr))


def test_coverage_is_the_strongest_beam_that_has_a_value():
    gains = np.array([[[1.0, np.nan, np.nan]], [[2.0, 3.0, np.nan]]])
    rows = studies.coverage(np.array([50.0]), np.array([7.0, 8.0, 9.0]), gains)
    np.testing.assert_array_equal(column(rows, "gain_dbi"), [2, 3, np.nan])
    assert (rows[1]["lat_deg"], rows[1]["lon_deg"]) == (50, 8)
