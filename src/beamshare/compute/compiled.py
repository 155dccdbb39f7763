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
from typing import Any, NoReturn, TypeAlias, TypeVar, cast

import numba
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic

from beamshare.compute.addresses import CHECKED
from beamshare.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])

instruction: Callable[..., Callable[..., Any]] = intrinsic
"""Marks a function that writes LLVM's code itself."""

_ROOT = Path(__file__).parents[2]
_TESTED = numba.__version__.startswith("0.68.")

Shape: TypeAlias = "tuple[type, tuple[Shape, ...]] | None"
"""A record's class and the shapes of its fields, or None for anything else."""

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
    kinds = (parameter.annotation for parameter in inspect.signature(function).parameters.values())
    shapes = [(kind, (None,) * len(kind._fields)) if _is_record(kind) else None for kind in kinds]
    return _compile(function, tuple(shapes))


def with_parts(function: Callable[..., Any], *values: Any) -> tuple[Any, tuple[Any, ...]]:
    """Make `function` a kernel for the classes of these records, which may hold other records.

    `values` are for its parameters but `start`, `stop` and `scratch`, which come first. Returns
    the kernel, and the values as it takes them.
    """

    def shape(value: Any) -> Shape:
        return (type(value), tuple(map(shape, value))) if _is_record(value) else None

    def flat(values: Any) -> tuple[Any, ...]:
        return tuple(x for one in values for x in (flat(one) if _is_record(one) else [one]))

    given = (None,) * (len(inspect.signature(function).parameters) - len(values))
    return _compile(function, (*given, *map(shape, values))), flat(values)


@cache
def _compile(function: Callable[..., Any], shapes: tuple[Shape, ...]) -> Callable[..., Any]:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return _refuse
    entry, records = _entry_point(function, shapes)
    # Numba notices neither edits to a callee's file nor a change of mode, so the name that a kernel
    # is cached under carries the mode, and a digest of every source that it can call.
    mode = "_checked" * CHECKED + "_public" * (not _TESTED)
    sources: list[Any] = [function, *records]
    digest = _digest(*(Path(inspect.getfile(source)) for source in sources))
    names = "_".join(source.__qualname__ for source in sources)
    entry.__qualname__ = f"{names}_{digest}{mode}"
    return compile_kernel(entry, nogil=True, error_model="numpy")


def routine(function: Function) -> Function:
    """Compile a function that only kernels and other routines call."""
    # Left unset, `forceinline` would be inherited from whichever caller is compiled first.
    return cast(Function, compile_callee(function, error_model="numpy", forceinline=False))


def inlined(function: Function) -> Function:
    """Compile a short routine into each of its callers."""
    return cast(Function, compile_callee(function, error_model="numpy", forceinline=True))


def exchangeable(step: Function) -> Function:
    """Declare a step of a part. Its code is the method of that name on the record given first."""

    def choose(typing: Any, *types: Any) -> Any:
        method = typing.resolve_value_type(getattr(types[0].instance_class, step.__name__))
        called = typing.resolve_function_type(method, types, {})

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            given = zip(cgutils.unpack_tuple(builder, values[0]), types, called.args, strict=True)
            arguments = [context.cast(builder, *one) for one in given]
            return context.get_function(method, called)(builder, arguments)

        return called.return_type(numba.types.StarArgTuple.from_types(types)), emit

    return cast(Function, instruction(choose))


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


def _is_record(value: Any) -> bool:
    return hasattr(value, "_fields")


def _entry_point(function: Callable[..., Any], shapes: tuple[Shape, ...]) -> tuple[Any, list[type]]:
    """Write a function that builds a kernel's records from their fields, and calls it.

    Also returns the records' classes.
    """
    names, records = list(_GIVEN), list[type]()

    def receive(name: str, shape: Shape) -> str:
        if shape:
            records.append(kind := shape[0])
            built = f"record_{len(records) - 1}"
            return f"{built}({', '.join(map(receive, cast(Any, kind)._fields, shape[1]))})"
        if name not in _GIVEN:
            names.append(name := f"{name}_{len(names)}")
        return name

    passed = ", ".join(map(receive, inspect.signature(function).parameters, shapes))
    if not records:
        return function, records
    scope: dict[str, Any] = {f"record_{index}": kind for index, kind in enumerate(records)}
    scope |= {"__name__": function.__module__, "body": routine(function)}
    source = f"lambda {', '.join(names)}: body({passed})"
    return eval(compile(source, inspect.getfile(function), "eval"), scope), records


@cache
def _digest(*files: Path) -> str:
    """Of files and of all that they import, directly or not, from this package or beside them."""
    sources, waiting = {}, list(files)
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
