import importlib
import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core import caching

from beamshare import allocate
from beamshare.compute.compiled import _digest, kernel

CALLEE = "from beamshare.compute.compiled import routine\n@routine\ndef value():\n    return {}\n"
CALLER = (
    "from beamshare.compute.compiled import kernel\nfrom toy_callee import value\n"
    "@kernel\ndef answer():\n    return value()\n"
)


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


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_rebuilt(fresh_kernel, tmp_path, suffix):
    fresh_kernel(1)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:40])
    assert [fresh_kernel(1), fresh_kernel(1)] == [(1, False), (1, True)]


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


def test_a_kernel_that_allocates_does_not_compile():
    @kernel
    def allocating(size):
        return np.zeros(size)[0]

    with pytest.raises(numba.NumbaError):
        allocating(3)


def test_a_warm_process_compiles_nothing_and_imports_little():
    expected = allocate(np.eye(3), 100).power_w.tolist()
    script = (
        "import sys, numpy, beamshare, beamshare.link.budget, beamshare.solvers.table\n"
        "assert 'numba' not in sys.modules\n"
        "print(beamshare.allocate(numpy.eye(3), 100).power_w.tolist())\n"
        "assert not {'scipy.linalg', 'torch', 'h5py', 'onnxruntime'} & set(sys.modules)\n"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stderr, done.stdout) == ("", f"{expected}\n")
