import numpy as np
import pytest

from beamshare.learning.margin.pairs import Pairs, divide


def numbered(drops):
    rows = np.arange(len(drops))
    return Pairs(rows, rows, np.array(drops))


def test_independent_pairs_are_cut_at_the_sizes_asked_for():
    assert [len(part) for part in divide(numbered(range(100)), 15, 10)] == [75, 15, 10]


@pytest.mark.parametrize("seed", range(20))
def test_each_drop_is_in_exactly_one_part_and_no_part_is_empty(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 30, rng.integers(3, 7))
    pairs = numbered(np.repeat(np.arange(len(sizes)), sizes))
    parts = divide(pairs, *rng.integers(0, len(pairs), 2))
    assert all(map(len, parts))
    assert np.array_equal(np.concatenate([part.estimates for part in parts]), pairs.estimates)
    assert sum(len(set(part.drops)) for part in parts) == len(sizes)


def test_too_few_drops_are_cut_in_time_and_training_rows_never_calibrate():
    assert [len(part) for part in divide(numbered([0] * 20), 3, 2)] == [15, 3, 2]
    assert [part.estimates.tolist() for part in divide(numbered([0, 1]), 0, 0)] == [[0], [1], [1]]


def test_thinning_reaches_every_drop():
    assert numbered(np.repeat(np.arange(10), 20)).thinned(10).drops.tolist() == [*range(10)]
