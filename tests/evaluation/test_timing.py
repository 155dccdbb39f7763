from beamshare.allocation import solve
from beamshare.evaluation.timing import FEWEST_CALLS, time_methods
from beamshare.solvers.solution import SolverOptions
from tests.evaluation.samples import drawn_problem


class Ticking:
    """An allocator with its own clock, which each call advances by a set cost."""

    def __init__(self, call_s, sample_s):
        self.call_s, self.sample_s = call_s, sample_s
        self.now, self.sizes = 0.0, []

    def solve(self, problem):
        self.sizes.append(len(problem.gains))
        warm_up_s = 100.0 * (len(self.sizes) == 1)
        self.now += warm_up_s + self.call_s + self.sample_s * len(problem.gains)
        return solve(problem, "equal")


def test_a_batch_shares_the_cost_of_a_call_and_the_first_call_is_not_counted():
    method = Ticking(40e-6, 2e-6)
    times = time_methods(drawn_problem(10), {"it": method}, SolverOptions(), 24, lambda: method.now)
    assert times["it"] == {"call_us": 42.0, "call_p99_us": 42.0, "batch_us": 6.0}
    assert method.sizes == ([1] * 9 + [10]) * 3


def test_a_slow_method_is_repeated_less():
    method = Ticking(1.0, 0.0)
    time_methods(drawn_problem(10), {"it": method}, SolverOptions(), 200, lambda: method.now)
    assert method.sizes == [1] * (1 + FEWEST_CALLS) + [10, 1, 1]
