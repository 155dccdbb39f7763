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
from numba.np.arrayobj import populate_array

from beamshare.arrays import Array
from beamshare.compute.compiled import CHECKED, instruction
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
        space = context.make_array(scratch)(context, builder, values[0])
        word = space.nitems.type
        arrays, used = [], word(0)
        for kind, shape in zip(shapes, cgutils.unpack_tuple(builder, values[1]), strict=True):
            lengths = _lengths(context, builder, kind, shape)
            array = _view(context, builder, builder.gep(space.data, [used]), lengths)
            arrays.append(array._getvalue())
            used = builder.add(
                used, builder.and_(builder.add(array.nitems, word(LANES - 1)), word(-LANES))
            )
        left = builder.sub(space.nitems, used)
        with cgutils.if_unlikely(builder, builder.icmp_signed("<", left, word(1))):
            last = builder.gep(space.data, [builder.sub(space.nitems, word(1))])
            builder.store(context.cast(builder, builder.neg(left), types.intp, types.float64), last)
            context.call_conv.return_user_exc(builder, _ScratchFullError)
        if CHECKED:
            with cgutils.for_range(builder, used) as loop:
                nan = context.get_constant(types.float64, math.nan)
                builder.store(nan, builder.gep(space.data, [loop.index]))
        rest = _view(context, builder, builder.gep(space.data, [used]), [left])
        return context.make_tuple(builder, result, [*arrays, rest._getvalue()])

    return result(scratch, types.StarArgTuple.from_types(shapes)), emit


def _lengths(context: Any, builder: Any, kind: Any, shape: Any) -> list[Any]:
    if isinstance(kind, types.Integer):
        return [context.cast(builder, shape, kind, types.intp)]
    parts = zip(cgutils.unpack_tuple(builder, shape), kind, strict=True)
    return [context.cast(builder, length, its_kind, types.intp) for length, its_kind in parts]


def _view(context: Any, builder: Any, data: Any, lengths: list[Any]) -> Any:
    strides = [context.get_constant(types.intp, 8)]
    for length in lengths[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    array = context.make_array(types.Array(types.float64, len(lengths), "C"))(context, builder)
    return populate_array(array, data, lengths, strides, strides[-1], meminfo=None)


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
