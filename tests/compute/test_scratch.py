from typing import NamedTuple

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from beamshare.compute.compiled import kernel, routine
from beamshare.compute.scratch import take
from beamshare.compute.threads import run_batch, use_threads


class Batch(NamedTuple):
    start: int
    stop: int
    sizes: np.ndarray


@routine
def scribble(size, scratch):
    cube, scratch = take(scratch, (2, size, 3))
    for at in range(size):
        cube[0, at, 0] = cube[1, at, 2] = -1.0


@kernel
def add_up(batch: Batch, scratch, totals):
    for s in range(batch.start, batch.stop):
        size = batch.sizes[s]
        ones, twos, rest = take(scratch, size, (size, 2))
        for at in range(size):
            ones[at], twos[at, 0], twos[at, 1] = 1.0, 2.0, 2.0
        scribble(size, rest)
        totals[s] = 0.0
        for at in range(size):
            totals[s] += ones[at] + twos[at, 0] + twos[at, 1]


@pytest.mark.parametrize("sample_ns", [1, 10**8], ids=["one call", "threads"])
def test_arrays_never_overlap_and_the_space_grows_to_fit_them(sample_ns):
    sizes, totals = np.array([0, 1, 7, 8, 9, 5000, 3, 300_000, 2]), np.empty(9)
    with use_threads(2):
        run_batch(add_up, len(sizes), sample_ns, (sizes, totals))
    assert_array_equal(totals, 5 * sizes)
