"""How Python functions become machine code, and how that code is kept on disk.

Everything is compiled without Numba's memory runtime, so code that allocates does not compile.
"""

import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile, on first use, a function that Python calls. It runs without the GIL."""
    # Numba notices edits to a function's own file but not to its callees', so the name that it is
    # cached under carries a digest of every source that it can call.
    folders = {Path(__file__).parent, Path(inspect.getfile(function)).parent}
    function.__qualname__ += "_" + "".join(_digest(folder) for folder in sorted(folders))
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # No folder is writable: each process compiles for itself.
        dispatcher._cache = _KernelCache(function)
    return cast(Function, dispatcher)


def routine(function: Function) -> Function:
    """Compile a function that only kernels and other routines call."""
    return _callee(function, forceinline=False)


def inlined(function: Function) -> Function:
    """Compile a short routine into each of its callers."""
    return _callee(function, forceinline=True)


def _callee(function: Function, forceinline: bool) -> Function:
    dispatcher = numba.njit(no_cpython_wrapper=True, forceinline=forceinline, **_OPTIONS)(function)
    template = dispatcher.get_call_template
    # Left alone, Numba compiles a new copy for each constant that a caller passes.
    dispatcher.get_call_template = lambda arguments, keywords: template(
        tuple(map(numba.types.unliteral, arguments)), keywords
    )
    return cast(Function, dispatcher)


@cache
def _digest(folder: Path) -> str:
    sources = b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:12]


class _KernelCache(FunctionCache):
    """A disk cache that loads quickly, and whose faults cost a compilation, never a result."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # The base class first imports all of the compiler and scipy.linalg, which is half of a
        # short process's time. Code without the memory runtime needs neither.
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # A damaged file can raise anything as it is read.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)
