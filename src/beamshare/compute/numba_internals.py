"""Shortcuts through Numba's private classes, which make compiling and loading several times faster.

They change no result. `compiled.py` uses them only on the versions where they were tested.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

# Without the memory runtime nothing counts references, and code that allocates does not compile.
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}


def compile_kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Like `numba.njit` with a cache."""
    dispatcher: Any = numba.njit(**_OPTIONS, **options)(function)
    with suppress(RuntimeError):  # No folder is writable: each process compiles for itself.
        dispatcher._cache = _KernelCache(function)
    return dispatcher


def compile_callee(function: Callable[..., Any], **options: Any) -> Any:
    """Like `numba.njit`, for a function that Python never calls."""
    options |= {**_OPTIONS, "nopython": True, "no_cpython_wrapper": True}
    return _Callee(function, targetoptions=options, pipeline_class=_CalleeCompiler)


class _CalleeLibrary(JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        # The loops over lanes are short. Unrolling them takes time to compile, and saves none.
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.add("optsize")
        super().add_ir_module(module)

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
        # Left to number its files, two processes can give one number to different signatures.
        key = hashlib.sha256(repr(self._index_key(sig, data.codegen)).encode()).hexdigest()[:8]
        base = self._impl.filename_base
        self._cache_file._data_name_pattern = f"{base}.{key}.{{number:d}}.nbc"
        with suppress(OSError):
            super().save_overload(sig, data)
