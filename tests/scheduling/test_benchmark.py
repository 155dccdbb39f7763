"""The benchmark runs at a small size, where the twin must agree too. Nothing is timed."""

from importlib.util import find_spec

from benchmarks.schedule import compare_schedule


def test_each_row_is_given():
    rows = list(compare_schedule(scale=0.16, rounds=1))
    assert len(rows) == 5 + bool(find_spec("sionna"))
    assert int(rows[4].agreement.split(" MB")[0].split()[-1]) < 1000
