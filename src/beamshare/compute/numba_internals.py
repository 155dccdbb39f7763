"""Shortcuts through Numba's private classes, which make compiling and loading several times faster.

They change no result. `compiled.py` uses them only on the versions where they were tested.
"""

import gc
import hashlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partialmethod
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core.base import BaseContext
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.errors import NumbaError
from numba.core.registry import CPUDispatcher
from numba.core.types.functions import BaseFunction

# Without the memory runtime nothing counts references, and code that allocates does not compile.
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}

# Passes for what routines do without: freeing variables, array expressions, closures, unrolling.
_NEEDLESS = {
    "IRLegalization", "NopythonRewrites", "InlineClosureLikes", "MakeFunctionToJitFunction",
    "WithLifting", "InlineInlinables", "FindLiterallyCalls", "LiteralUnroll", "AnnotateTypes",
    "LiteralPropagationSubPipelinePass",
}  # fmt: skip


def compile_kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Like `numba.njit` with a cache."""
    dispatcher: Any = numba.njit(**_OPTIONS, **options, pipeline_class=_KernelCompiler)(function)
    with suppress(RuntimeError):  # No folder is writable: each process compiles for itself.
        dispatcher._cache = _KernelCache(function)
    return dispatcher


def compile_callee(function: Callable[..., Any], **options: Any) -> Any:
    """Like `numba.njit`, for a function that Python never calls."""
    options |= {**_OPTIONS, "nopython": True, "no_cpython_wrapper": True}
    return _Callee(function, targetoptions=options, pipeline_class=_CalleeCompiler)


class _KernelLibrary(JITCodeLibrary):
    """Optimises once, with every routine private, so that each loses the arguments it ignores."""

    def finalize(self) -> None:
        self._entries = {f.name for f in self._final_module.functions if not f.is_declaration}
        super().finalize()

    def add_linking_library(self, library: Any) -> None:
        if library not in self._linking_libraries:
            super().add_linking_library(library)
            for callee in getattr(library, "callees", ()):
                self.add_linking_library(callee)

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.name not in self._entries:
                function.linkage = "internal"
        passes = llvm.create_new_module_pass_manager()
        passes.add_always_inliner_pass()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_jump_threading_pass()
        passes.add_instruction_combine_pass()
        passes.run(self._final_module, self._codegen._pass_builder())
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _CalleeLibrary(JITCodeLibrary):
    """Holds one routine. The kernel's library links it with those that it calls."""

    callees: tuple[Any, ...] = ()

    def add_linking_library(self, library: Any) -> None:
        self.callees += (library,)

    def _get_module_for_linking(self) -> Any:
        return self._final_module

    def add_ir_module(self, module: Any) -> None:
        # The loops over lanes are short. Unrolling them takes time to compile, and saves none.
        for function in module.functions:
            if not function.is_declaration:
                function.attributes.add("optsize")
                if "alwaysinline" not in function.attributes:
                    function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """Only shrink the code, for linking. The kernel's library optimises it."""
        module.data_layout = self._codegen._data_layout
        passes = llvm.create_new_function_pass_manager()
        passes.add_simplify_cfg_pass()
        passes.add_sroa_pass()
        passes.add_instruction_combine_pass()
        builder = self._codegen._pass_builder()
        for function in module.functions:
            passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Compiler(Compiler):
    def define_pipelines(self) -> Any:
        from beamshare.compute.numba_lowering import NativeLowering, ShortLowering

        (pipeline,) = super().define_pipelines()
        pipeline.passes = [
            (ShortLowering if step is NativeLowering else step, text)
            for step, text in pipeline.passes
            if step.__name__ not in _NEEDLESS
        ]
        pipeline.finalize()
        return [pipeline]


class _KernelCompiler(_Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        with _shortcuts():
            return super().compile_extra(func)


@contextmanager
def _shortcuts() -> Iterator[None]:
    """Change Numba while one kernel compiles. Its global lock keeps other compilations out."""
    from beamshare.compute.numba_lowering import RecordPacker

    find, found = BaseFunction.get_call_type, dict[Any, Any]()

    def remember(function: Any, context: Any, args: Any, kws: Any) -> Any:
        # Numba tries every template of `+` or `[]` again at each use, in each round of inference.
        if kws:
            return find(function, context, args, kws)
        if (key := (function, *args)) not in found:
            found[key] = find(function, context, args, kws)
        return found[key]

    with ExitStack() as undo:
        for owner, name, value in (
            (BaseFunction, "get_call_type", remember),
            (BaseContext, "get_arg_packer", RecordPacker.choose),
            # It colours the many errors that it raises and catches itself.
            (NumbaError, "__init__", partialmethod(NumbaError.__init__, highlighting=False)),
        ):
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)
        if gc.isenabled():  # Compiling makes millions of objects, and few of them are garbage.
            undo.callback(gc.enable)
            gc.disable()
        yield


class _CalleeCompiler(_Compiler):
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
