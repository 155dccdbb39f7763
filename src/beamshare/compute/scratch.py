"""Working space for compiled code, which cannot allocate.

A routine takes the arrays that it needs by shape, and passes the rest of the space on:

    weights, tableau, scratch = take(scratch, width, (users + 1, width))

They are free again when it returns, and hold anything when they are taken. Nobody works out a size:
when a `take` does not fit, the kernel stops and runs again in a larger space. So a kernel that
overwrites its own inputs must take all that it needs before it does.
"""

import math
import threading
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.core import cgutils

from beamshare.arrays import Array
from beamshare.compute.addresses import CHECKED, field, view
from beamshare.compute.compiled import instruction
from beamshare.compute.lanes import LANES

Scratch: TypeAlias = Array
"""What is still free. Its last entry is never taken: `take` writes there how much was missing."""

_FIRST_SIZE, _LARGEST_KEPT = 1 << 14, 1 << 20


class _ScratchFullError(Exception):
    pass


@instruction
def take(typing: Any, scratch: Any, *shapes: Any) -> Any:
    """take(scratch, *shapes): a float64 array of each shape, and then the rest of the space.

    Each array starts on a cache line. Where indices are checked, it is filled with NaN.
    """
    ranks = [len(shape) if isinstance(shape, types.BaseTuple) else 1 for shape in shapes]
    result = types.Tuple([types.Array(types.float64, rank, "C") for rank in [*ranks, 1]])

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data, size = (field(builder, values[0], name) for name in ("data", "nitems"))
        word = size.type
        arrays, used = [], word(0)
        for place, shape in enumerate(cgutils.unpack_tuple(builder, values[1])):
            lengths = _lengths(context, builder, shapes[place], shape)
            arrays.append(view(context, builder, result[place], builder.gep(data, [used]), lengths))
            taken = builder.add(field(builder, arrays[-1], "nitems"), word(LANES - 1))
            used = builder.add(used, builder.and_(taken, word(-LANES)))
        left = builder.sub(size, used)
        with cgutils.if_unlikely(builder, builder.icmp_signed("<", left, word(1))):
            last = builder.gep(data, [builder.sub(size, word(1))])
            builder.store(context.cast(builder, builder.neg(left), types.intp, types.float64), last)
            context.call_conv.return_user_exc(builder, _ScratchFullError)
        if CHECKED:
            with cgutils.for_range(builder, used) as loop:
                nan = context.get_constant(types.float64, math.nan)
                builder.store(nan, builder.gep(data, [loop.index]))
        rest = view(context, builder, result[-1], builder.gep(data, [used]), [left])
        return context.make_tuple(builder, result, [*arrays, rest])

    return result(scratch, types.StarArgTuple.from_types(shapes)), emit


def _lengths(context: Any, builder: Any, kind: Any, shape: Any) -> list[Any]:
    if isinstance(kind, types.Integer):
        return [context.cast(builder, shape, kind, types.intp)]
    parts = zip(cgutils.unpack_tuple(builder, shape), kind, strict=True)
    return [context.cast(builder, length, its_kind, types.intp) for length, its_kind in parts]


def call_with_scratch(
    kernel: Callable[..., Any], start: int, stop: int, arguments: tuple[Any, ...]
) -> Any:
    """Return `kernel(start, stop, scratch, *arguments)`, with as much space as it takes."""
    scratch = _kept.scratch
    while True:
        try:
            return kernel(start, stop, scratch, *arguments)
        except _ScratchFullError:
            scratch = _allocate((len(scratch) + int(scratch[-1])) * 3 // 2)
            if len(scratch) <= _LARGEST_KEPT:
                _kept.scratch = scratch


def _allocate(size: int) -> Scratch:
    buffer = np.empty(size + LANES)
    skip = -buffer.ctypes.data // buffer.itemsize % LANES  # To start on a cache line.
    return buffer[skip : skip + size]


class _Kept(threading.local):
    """Each thread's working space, so that a short call allocates none."""

    def __init__(self) -> None:
        self.scratch = _allocate(_FIRST_SIZE)


_kept = _Kept()
