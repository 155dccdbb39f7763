"""Each comparison runs, at a tiny size, and its peers agree with beamshare. Nothing is timed."""

import numpy as np
import pytest

from benchmarks.batch import compare_jointopt, compare_threads
from benchmarks.feeds import compare_feeds
from benchmarks.joint import compare_beams, compare_joint
from benchmarks.modes import compare_modes
from benchmarks.search import compare_optimal
from benchmarks.single import compare_call
from benchmarks.timing import Row, same_rates


@pytest.mark.parametrize(
    ("compare", "size", "rows"),
    [
        (compare_jointopt, (2000, 1), 3),
        (compare_threads, (2000, 1), 2),
        (compare_optimal, (20, 1), 2),
        pytest.param(compare_feeds, (20, 1), 2, marks=pytest.mark.slow),
        pytest.param(compare_modes, (2, 1), 1, marks=pytest.mark.slow),
        pytest.param(compare_joint, (5, 1), 1, marks=pytest.mark.slow),
        pytest.param(compare_beams, (2, 1), 1, marks=pytest.mark.slow),
        (compare_call, (200,), 4),
    ],
)
def test_the_peers_agree(compare, size, rows):
    assert len(list(compare(*size))) == rows


@pytest.mark.slow
def test_the_guarded_network_agrees_with_torch():
    from benchmarks.network import compare_mlp

    assert len(list(compare_mlp(200))) == 2


@pytest.mark.slow
def test_the_margin_network_is_timed():
    from benchmarks.margin import compare_margin

    assert len(list(compare_margin(20))) == 1


def test_answers_that_differ_stop_the_run():
    with pytest.raises(SystemExit, match="disagree"):
        same_rates(np.ones((5, 2)), np.full((5, 2), 1.01), 1e-6)


def test_a_row_shows_times_and_their_ratio():
    assert Row("a", 2e-6, "b", 0.003, "c").markdown() == "| a | 2 µs | b | 3 ms | 1,500× | c |"
