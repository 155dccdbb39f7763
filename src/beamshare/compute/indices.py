"""Lists of indices in scratch space, to loop over a set without testing each place."""

from typing import Any

from numba import types
from numba.core import cgutils

from beamshare.compute.addresses import field, view
from beamshare.compute.compiled import instruction


@instruction
def list_members(typing: Any, members: Any, space: Any) -> Any:
    """list_members(members, space): the places where a row is positive, as an array of integers.

    It is held in `space`, which is a row at least as long.
    """
    result = types.Array(types.intp, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row, size = (field(builder, values[0], name) for name in ("data", "nitems"))
        word = size.type
        data = builder.bitcast(field(builder, values[1], "data"), word.as_pointer())
        counter = cgutils.alloca_once_value(builder, word(0))
        with cgutils.for_range(builder, size) as loop:
            count, value = builder.load(counter), builder.load(builder.gep(row, [loop.index]))
            builder.store(loop.index, builder.gep(data, [count]))
            is_member = builder.fcmp_ordered(">", value, value.type(0.0))
            builder.store(builder.add(count, builder.zext(is_member, word)), counter)
        return view(context, builder, result, data, [builder.load(counter)])

    return result(members, space), emit
