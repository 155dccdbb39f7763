"""How Python functions become machine code, and how that code is kept on disk.

Everything is compiled without Numba's memory runtime, so code that allocates does not compile.
"""

import hashlib
import inspect
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile, on first use, a function that Python calls. It runs without the GIL."""
    # Numba notices edits to a function's own file but not to its callees', so the name that it is
    # cached under carries a digest of every source that it can call.
    function.__qualname__ += "_" + _digest(Path(inspect.getfile(function)))
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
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
    options = {**_OPTIONS, "nopython": True, "no_cpython_wrapper": True, "forceinline": forceinline}
    return cast(Function, _Callee(function, targetoptions=options, pipeline_class=_CalleeCompiler))


class _CalleeLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _CalleeCompiler(Compiler):
    """Stops at LLVM's intermediate code, which is all that a caller links in.

    Numba would also optimise and assemble each routine, with everything that it calls, for Python
    to call. That is most of the compile time, and nothing uses the result.
    """

    def compile_extra(self, func: Any) -> Any:
        context = self.state.targetctx
        self.state.flags.no_compile = True
        self.state.library = _CalleeLibrary(context.codegen(), func.__qualname__)
        result = super().compile_extra(func)
        context.insert_user_function(result.fndesc, result.fndesc, [result.library])
        return result._replace(entry_point=result.fndesc)  # Callers use it only as a key.


class _Callee(CPUDispatcher):
    def add_overload(self, cres: Any) -> None:
        self.overloads[tuple(cres.signature.args)] = cres

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Left alone, Numba compiles a new copy for each constant that a caller passes.
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


@cache
def _digest(file: Path) -> str:
    """Of a file and of all that it imports, directly or not, from this package or beside it."""
    sources, waiting = {}, [file]
    while waiting:
        if (path := waiting.pop()) not in sources:
            sources[path] = path.read_bytes()
            waiting += _imports(path, sources[path])
    return hashlib.sha256(b"".join(sorted(sources.values()))).hexdigest()[:12]


@cache
def _imports(file: Path, source: bytes) -> list[Path]:
    names = re.findall(r"^from ([\w.]+) import", source.decode(), re.MULTILINE)
    paths = (
        (_ROOT if name.startswith("beamshare.") else file.parent) / f"{name.replace('.', '/')}.py"
        for name in names
    )
    return [path for path in paths if path.is_file()]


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
