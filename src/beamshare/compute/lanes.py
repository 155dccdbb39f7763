"""Eight float64 values that compiled code treats as one number.

Each operation is one vector instruction, or a few on a narrower processor, and rounds every lane
as the scalar operation would. So a lane's result never depends on its neighbours. `+ - * /` work
between two `Lanes`, and between `Lanes` and a float.
"""

import operator
from collections.abc import Iterator
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from beamshare.compute.addresses import CHECKED, entry_address, field
from beamshare.compute.compiled import instruction

LANES = 8
Lanes: TypeAlias = Any

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    pass


_lanes = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), LANES), order)
    return builder.shuffle_vector(vector, vector, mask)


def _widen(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * LANES)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array_type, array = signature.args[0], values[0]
    index = [values[1]] if array_type.ndim == 1 else cgutils.unpack_tuple(builder, values[1])
    if CHECKED:
        last_lane = [*index[:-1], builder.add(index[-1], index[-1].type(LANES - 1))]
        entry_address(context, builder, array, last_lane)
    pointer = entry_address(context, builder, array, index)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _addresses(context: Any, builder: Any, signature: Any, values: Any) -> Iterator[Any]:
    array = values[0]
    first, *rest = cgutils.unpack_tuple(builder, values[1])
    last = builder.sub(values[2], first.type(1))
    for lane in range(LANES):
        row = builder.add(first, first.type(lane))
        row = builder.select(builder.icmp_signed("<", row, last), row, last)
        yield entry_address(context, builder, array, [row, *rest])


def _define(name: str, *operators: Any) -> None:
    operands = [(_lanes, _lanes), (_lanes, types.float64), (types.float64, _lanes)]

    def typer(context: Any) -> Any:
        return lambda left, right: _lanes if (left, right) in operands else None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, name)(*(_widen(builder, value) for value in values))

    for function in operators:
        type_callable(function)(typer)
        for pair in operands:
            lower_builtin(function, *pair)(emit)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub, operator.isub)
_define("fmul", operator.mul, operator.imul)
_define("fdiv", operator.truediv)


@instruction
def load(typing: Any, array: Any, index: Any) -> Any:
    """load(array, index): eight values along the last axis of a C-ordered array, from `index`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _lanes(array, index), emit


@instruction
def store(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """store(array, index, value): the reverse of `load`. A float goes to all eight places."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, signature, values)
        builder.store(_widen(builder, values[2]), address, align=8)
        return context.get_dummy_value()

    return types.void(array, index, value), emit


@instruction
def load_across(typing: Any, array: Any, index: Any, stop: Any) -> Any:
    """load_across(array, index, stop): eight values along the first axis, from `index`.

    Lanes at or past `stop` repeat the last value before it.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = ir.Constant(_VECTOR, None)
        for lane, address in enumerate(_addresses(context, builder, signature, values)):
            vector = builder.insert_element(vector, builder.load(address), ir.IntType(32)(lane))
        return vector

    return _lanes(array, index, stop), emit


@instruction
def store_across(typing: Any, array: Any, index: Any, stop: Any, value: Any) -> Any:
    """store_across(array, index, stop, value): the reverse of `load_across`, to floats or flags."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        for lane, address in enumerate(_addresses(context, builder, signature, values)):
            item = builder.extract_element(values[3], ir.IntType(32)(lane))
            item = context.cast(builder, item, types.float64, array.dtype)
            context.pack_value(builder, array.dtype, item, address)
        return context.get_dummy_value()

    return types.void(array, index, stop, value), emit


@instruction
def prefetch(typing: Any, array: Any, offset: Any) -> Any:
    """prefetch(array, offset): start fetching the value that far into an array. It cannot fault."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.gep(field(builder, values[0], "data"), [values[1]])
        word = ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(2), word(1)])  # To read, into L2, as data.
        return context.get_dummy_value()

    return types.void(array, offset), emit


@instruction
def spread(typing: Any, value: Any) -> Any:
    """spread(value): a float in every lane."""
    return _lanes(types.float64), lambda context, builder, _, values: _widen(builder, values[0])


@instruction
def root(typing: Any, value: Any) -> Any:
    """root(value): each lane's square root."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.sqrt.v{LANES}f64")
        return builder.call(function, values)

    return _lanes(_lanes), emit


@instruction
def if_greater(typing: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """if_greater(left, right, then, otherwise): the choice, lane by lane. NaN is not greater."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, yes, no = (_widen(builder, value) for value in values)
        return builder.select(builder.fcmp_ordered(">", a, b), yes, no)

    return _lanes(left, right, then, otherwise), emit


@instruction
def lane_sum(typing: Any, value: Any) -> Any:
    """lane_sum(value): the sum of the lanes, as a float."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = values[0]
        for distance in (4, 2, 1):
            partners = _shuffle(builder, vector, [lane ^ distance for lane in range(LANES)])
            vector = builder.fadd(vector, partners)
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float64(_lanes), emit
