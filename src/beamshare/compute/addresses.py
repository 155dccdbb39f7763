"""C-ordered arrays in LLVM's code: where an entry lies, and an array made from its parts."""

from collections.abc import Sequence
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils

CHECKED = bool(numba.config.BOUNDSCHECK)  # type: ignore[attr-defined]

_FIELDS = ("meminfo", "parent", "nitems", "itemsize", "data", "shape", "strides")  # Numba's order.


def field(builder: Any, array: Any, name: str) -> Any:
    """An array's `data` or `nitems`."""
    return builder.extract_value(array, _FIELDS.index(name))


def length(builder: Any, array: Any, axis: int) -> Any:
    """array.shape[axis]."""
    return builder.extract_value(array, [_FIELDS.index("shape"), axis])


def view(context: Any, builder: Any, kind: Any, data: Any, lengths: Sequence[Any]) -> Any:
    """An array of this kind over memory that it does not own."""
    size = step = cgutils.intp_t(kind.dtype.bitwidth // 8)
    count, array = lengths[0], ir.Constant(context.get_value_type(kind), None)
    for axis in reversed(range(len(lengths))):
        array = builder.insert_value(array, lengths[axis], [_FIELDS.index("shape"), axis])
        array = builder.insert_value(array, step, [_FIELDS.index("strides"), axis])
        if axis:
            step, count = builder.mul(step, lengths[axis]), builder.mul(count, lengths[axis])
    for name, value in (("nitems", count), ("itemsize", size), ("data", data)):
        array = builder.insert_value(array, value, _FIELDS.index(name))
    return array


def entry_address(
    context: Any, builder: Any, array: Any, index: Sequence[Any], wrap: bool = False
) -> Any:
    """Of `array[index]`, or of its first entry. With `wrap`, an index may count from the end."""
    offset, axes = None, array.type.elements[_FIELDS.index("shape")].count
    for axis, place in enumerate(index):
        size = length(builder, array, axis)
        if wrap:
            negative = builder.icmp_signed("<", place, place.type(0))
            place = builder.select(negative, builder.add(place, size), place)
        if CHECKED:
            with cgutils.if_unlikely(builder, builder.icmp_unsigned(">=", place, size)):
                context.call_conv.return_user_exc(builder, IndexError, ("index is out of bounds",))
        offset = place if offset is None else builder.add(builder.mul(offset, size), place)
    for axis in range(len(index), axes):
        offset = builder.mul(offset, length(builder, array, axis))
    return builder.gep(field(builder, array, "data"), [offset])
