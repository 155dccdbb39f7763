import multiprocessing
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from beamshare import allocate
from beamshare.compute.threads import run_batch, run_tasks, use_threads
from beamshare.setting import as_flag, named, spelling
from tests.solvers.cases import scenario_channels

SLOW_NS = 10**8


def powers(demand_mbps):
    with use_threads(2):
        return allocate(scenario_channels(3000), demand_mbps, "greedy").power_w


@pytest.mark.parametrize("samples", [1, 7, 1001])
@pytest.mark.parametrize("sample_ns", [1, 30_000, SLOW_NS])
def test_each_sample_is_visited_once(samples, sample_ns):
    def visit(start, stop, scratch, visits):
        visits[start:stop] += 1
        return stop == samples

    visits = np.zeros(samples)
    with use_threads(3):
        assert run_batch(visit, samples, sample_ns, (visits,))
    assert_array_equal(visits, 1)


@pytest.mark.parametrize("threads", [1, 3])
def test_numbas_setting_gives_the_thread_count(monkeypatch, threads):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
    together, spaces = threading.Barrier(threads, timeout=30), {}

    def meet(start, stop, scratch):
        spaces[threading.get_ident()] = scratch
        together.wait()

    run_batch(meet, 12, SLOW_NS, ())
    assert len({space.ctypes.data for space in spaces.values()}) == threads


def test_an_error_on_any_thread_reaches_the_caller():
    def fail(start, stop, scratch):
        if start == 5:
            raise KeyboardInterrupt

    with use_threads(2), pytest.raises(KeyboardInterrupt):
        run_batch(fail, 10, SLOW_NS, ())


def test_calls_from_several_threads_do_not_disturb_each_other():
    demands = [200, 500, 800, 1100] * 2
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(powers, demands)), [powers(d) for d in demands])


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_forked_child_solves_on_threads_too():
    expected = powers(700)
    child = multiprocessing.get_context("fork").Process(
        target=lambda: assert_array_equal(powers(700), expected), daemon=True
    )
    child.start()
    child.join(60)
    assert child.exitcode == 0


def test_tasks_run_side_by_side_and_their_shares_add_up():
    together, shares = threading.Barrier(3, timeout=60), []

    def task(item, report):
        together.wait()
        report(0.25), report(0.75)
        return item, named("max_power_w")

    with spelling(as_flag):
        found = run_tasks(task, "abcdef", 3, shares.append)
    assert found == [(item, "--max-power-w") for item in "abcdef"]
    assert sum(shares) == pytest.approx(1)


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
@pytest.mark.parametrize("in_main", [True, False])
def test_the_first_error_ends_the_running_tasks_and_starts_no_other(error, in_main):
    together, started, outlasted = threading.Barrier(2, timeout=60), [], []

    def task(item, report):
        started.append(item)
        together.wait()
        if in_main == (threading.current_thread() is threading.main_thread()):
            raise error
        for _ in range(6000):
            report(0)
            time.sleep(0.01)
        outlasted.append(item)

    with pytest.raises(error):
        run_tasks(task, range(9), 2)
    assert (sorted(started), outlasted) == ([0, 1], [])
