"""Lists of indices in scratch space, to loop over a set without testing each place."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.np.arrayobj import populate_array

from beamshare.compute.compiled import instruction


@instruction
def list_members(typing: Any, members: Any, space: Any) -> Any:
    """list_members(members, space): the places where a row is positive, as an array of integers.

    It is held in `space`, which is a row at least as long.
    """
    result = types.Array(types.intp, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row, room = (context.make_array(space)(context, builder, value) for value in values)
        places = context.make_array(result)(context, builder)
        word, data = row.nitems.type, builder.bitcast(room.data, places.data.type)
        counter = cgutils.alloca_once_value(builder, word(0))
        with cgutils.for_range(builder, row.nitems) as loop:
            count, value = builder.load(counter), builder.load(builder.gep(row.data, [loop.index]))
            builder.store(loop.index, builder.gep(data, [count]))
            is_member = builder.fcmp_ordered(">", value, value.type(0.0))
            builder.store(builder.add(count, builder.zext(is_member, word)), counter)
        shape = [builder.load(counter)]
        populate_array(places, data, shape, room.strides, room.itemsize, None)
        return places._getvalue()

    return result(members, space), emit
