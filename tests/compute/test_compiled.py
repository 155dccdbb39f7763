import importlib
import os
import subprocess
import sys
from functools import partial

import numba
import numpy as np
import pytest
from numba.core import caching

from beamshare import allocate
from beamshare.compute import compiled
from beamshare.compute.compiled import _digest, kernel

CALLEE = "from beamshare.compute.compiled import routine\n@routine\ndef value():\n    return {}\n"
CALLER = (
    "from beamshare.compute.compiled import kernel\nfrom toy_callee import value\n"
    "@kernel\ndef answer():\n    return value()\n"
)


OUT_OF_BOUNDS = """
import numpy as np
from beamshare.compute.compiled import kernel, routine
from beamshare.compute.lanes import lane_sum, load, load_across
from beamshare.compute.scratch import take

@routine
def read(way, at, scratch):
    row, rows, scratch = take(scratch, 16, (16, 1))
    if way == 0:
        return row[at + 7]
    return lane_sum(load(row, at) if way == 1 else load_across(rows, (at, 0), 99))

@kernel
def probe(way, at, scratch):
    return read(way, at, scratch)

for way in range(3):
    for at in (8, 9):
        try:
            print(probe(way, at, np.zeros(64)), end=" ")
        except IndexError:
            print("caught", end=" ")
"""
only_with_internals = pytest.mark.skipif(not compiled._TESTED, reason="needs Numba's internals")


def python(*arguments, **environment):
    command = [sys.executable, *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    """Imports a two-file kernel as a new process would, and returns (result, came from disk)."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "toy_caller.py").write_text(CALLER)

    def run(value):
        (tmp_path / "toy_callee.py").write_text(CALLEE.format(value))
        importlib.invalidate_caches()
        _digest.cache_clear()
        answer = importlib.import_module("toy_caller").answer
        try:
            return answer(), bool(answer.stats.cache_hits)
        finally:
            del sys.modules["toy_caller"], sys.modules["toy_callee"]

    return run


def test_the_cache_is_used_until_a_callee_in_another_file_changes(fresh_kernel):
    assert [fresh_kernel(value) for value in (1, 1, 2)] == [(1, False), (1, True), (2, False)]


@only_with_internals
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_rebuilt(fresh_kernel, tmp_path, suffix):
    fresh_kernel(1)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:40])
    assert [fresh_kernel(1), fresh_kernel(1)] == [(1, False), (1, True)]


@only_with_internals
@pytest.mark.parametrize(
    ("owner", "step"),
    [(caching._CacheLocator, "ensure_cache_path"), (caching.IndexDataCacheFile, "save")],
    ids=["read-only install", "full disk"],
)
def test_kernels_run_when_nothing_can_be_cached(fresh_kernel, monkeypatch, owner, step):
    def refuse(*arguments):
        raise OSError("cannot write")

    monkeypatch.setattr(owner, step, refuse)
    assert [fresh_kernel(1), fresh_kernel(1)] == [(1, False), (1, False)]


@only_with_internals
def test_processes_that_save_different_signatures_at_once_keep_separate_files(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(caching.IndexDataCacheFile, "_load_index", lambda _: {})  # As each saw it.
    double = kernel(lambda value: 2 * value)
    assert (double(1), double(0.25)) == (2, 0.5)
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


@only_with_internals
def test_a_kernel_that_allocates_does_not_compile():
    @kernel
    def allocating(size):
        return np.zeros(size)[0]

    with pytest.raises(numba.NumbaError):
        allocating(3)


@only_with_internals
def test_a_warm_process_compiles_nothing_and_imports_little():
    expected = allocate(np.eye(3), 100).power_w.tolist()
    script = (
        "import sys, numpy, beamshare, beamshare.link.budget, beamshare.solvers.table\n"
        "assert 'numba' not in sys.modules\n"
        "print(beamshare.allocate(numpy.eye(3), 100).power_w.tolist())\n"
        "assert not {'scipy.linalg', 'torch', 'h5py', 'onnxruntime'} & set(sys.modules)\n"
    )
    done = python("-c", script)
    assert (done.stderr, done.stdout) == ("", f"{expected}\n")


def test_checked_code_catches_each_kind_of_stray_index_and_has_its_own_cache(tmp_path):
    (script := tmp_path / "stray.py").write_text(OUT_OF_BOUNDS)
    outputs = [python(script, NUMBA_BOUNDSCHECK=checked).stdout for checked in "01"]
    assert outputs == ["0.0 " * 6, "nan caught " * 3]


slow = partial(pytest.param, marks=pytest.mark.slow)
REAL = "max_feed_power_w=40, modcods='dvb-s2x'"


@pytest.mark.parametrize(
    "call",
    [
        "allocate(channels, 600, 'equal', 'mrt')",
        slow("allocate(channels, 600, 'greedy', max_feed_power_w=40)"),
        slow(f"allocate(channels, 600, 'greedy', 'joint', {REAL})"),
        slow(f"schedule(numpy.hstack(channels), 60, 200, {REAL})"),
    ],
    ids=["equal", "greedy with feeds", "the joint precoder", "the scheduler"],
)
def test_an_untested_numba_gives_the_same_bits_by_its_public_api(call, tmp_path):
    script = (
        "import sys, numba, numpy, beamshare\n"
        "numba.__version__ = sys.argv[1]\n"
        "channels = numpy.random.default_rng(0).normal(0, 0.2, (20, 5, 4))\n"
        f"print(beamshare.{call}.power_w.tolist())\n"
        "print('beamshare.compute.numba_internals' in sys.modules)\n"
    )
    public = python("-c", script, "9.0.0", NUMBA_CACHE_DIR=str(tmp_path))
    power_w, _ = python("-c", script, numba.__version__).stdout.splitlines()
    assert (public.stderr, public.stdout) == ("", f"{power_w}\nFalse\n")


def test_a_disabled_compiler_is_named_in_one_line(tmp_path):
    np.save(path := tmp_path / "channel.npy", np.eye(7))
    done = python("-m", "beamshare", "allocate", path, "--demand", "100", NUMBA_DISABLE_JIT="1")
    assert done.returncode != 0
    assert "NUMBA_DISABLE_JIT" in done.stderr
    assert len(done.stderr.splitlines()) == 1
