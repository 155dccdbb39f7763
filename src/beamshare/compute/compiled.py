"""How Python functions become machine code, and how that code is kept on disk.

Compiled code allocates nothing: `scratch.py` gives it room. It checks no index either, unless
NUMBA_BOUNDSCHECK=1 is set, which here covers lanes and scratch space too.
"""

import hashlib
import inspect
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NoReturn, TypeVar, cast

import numba
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic

from beamshare.compute.addresses import CHECKED
from beamshare.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])

instruction: Callable[..., Callable[..., Any]] = intrinsic
"""Marks a function that writes LLVM's code itself."""

_ROOT = Path(__file__).parents[2]
_TESTED = numba.__version__.startswith("0.68.")
_GIVEN = ("start", "stop", "scratch")

if _TESTED:
    from beamshare.compute.numba_internals import compile_callee, compile_kernel
else:

    def compile_kernel(function: Callable[..., Any], **options: Any) -> Any:
        """By Numba's public API alone."""
        try:
            return numba.njit(cache=True, **options)(function)
        except RuntimeError:  # No folder is writable: each process compiles for itself.
            return compile_callee(function, **options)

    def compile_callee(function: Callable[..., Any], **options: Any) -> Any:
        """By Numba's public API alone."""
        return numba.njit(**options)(function)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile, on first use, a function that Python calls. It runs without the GIL.

    A parameter that is annotated with a NamedTuple is a record, which Numba takes microseconds to
    recognise in a call from Python. So a kernel with records is called as `run_batch` calls it:
    with `start`, `stop` and `scratch`, which go to the fields or parameters of those names, and
    then with the other fields and parameters one by one.
    """
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return _refuse
    entry = _entry_point(function)
    # Numba notices neither edits to a callee's file nor a change of mode, so the name that a kernel
    # is cached under carries the mode, and a digest of every source that it can call.
    mode = "_checked" * CHECKED + "_public" * (not _TESTED)
    entry.__qualname__ = f"{function.__qualname__}_{_digest(Path(inspect.getfile(function)))}{mode}"
    return compile_kernel(entry, nogil=True, error_model="numpy")


def routine(function: Function) -> Function:
    """Compile a function that only kernels and other routines call."""
    # Left unset, `forceinline` would be inherited from whichever caller is compiled first.
    return cast(Function, compile_callee(function, error_model="numpy", forceinline=False))


def inlined(function: Function) -> Function:
    """Compile a short routine into each of its callers."""
    return cast(Function, compile_callee(function, error_model="numpy", forceinline=True))


@instruction
def if_none(typing: Any, value: Any, then: Any, otherwise: Any) -> Any:
    """if_none(value, then, otherwise): a choice made while compiling, so the types may differ.

    Of two routines, only the chosen one is compiled. Numba itself leaves out what stands under
    `if argument is not None`, but never the other branch.
    """
    types = (value, then, otherwise)
    chosen = 1 if value == numba.types.none else 2

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return impl_ret_borrowed(context, builder, types[chosen], values[chosen])

    return numba.core.typing.signature(types[chosen], *types), emit


def _refuse(*arguments: Any) -> NoReturn:
    raise InputError(
        "NUMBA_DISABLE_JIT is set, but beamshare's solvers only run compiled: unset it"
    )


def _entry_point(function: Callable[..., Any]) -> Callable[..., Any]:
    """Write a function that builds a kernel's records from their fields, and calls it."""
    names, passed, records = list(_GIVEN), [], {}

    def receive(name: str) -> str:
        if name not in _GIVEN:
            names.append(name := f"{name}_{len(names)}")
        return name

    for name, parameter in inspect.signature(function).parameters.items():
        if fields := getattr(parameter.annotation, "_fields", None):
            records[f"{name}_record"] = parameter.annotation
            passed.append(f"{name}_record({', '.join(map(receive, fields))})")
        else:
            passed.append(receive(name))
    if not records:
        return function
    scope = {"__name__": function.__module__, "body": routine(function), **records}
    source = f"lambda {', '.join(names)}: body({', '.join(passed)})"
    return eval(compile(source, inspect.getfile(function), "eval"), scope)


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
    names = re.findall(r"^ *from ([\w.]+) import", source.decode(), re.MULTILINE)
    paths = (
        (_ROOT if name.startswith("beamshare.") else file.parent) / f"{name.replace('.', '/')}.py"
        for name in names
    )
    return [path for path in paths if path.is_file()]
