"""From typed Python to LLVM's code, in far fewer instructions than Numba's own lowering writes.

Numba copies every variable, indexed array and loop counter through the stack, and leaves LLVM to
undo that. The time to compile is in proportion to those instructions. Whatever is not named here
is left to Numba.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from numba import types
from numba.core import cgutils, ir
from numba.core.analysis import compute_cfg_from_blocks, compute_use_defs
from numba.core.compiler_machinery import register_pass
from numba.core.datamodel import ArgPacker
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

from beamshare.compute.addresses import entry_address, field, length, view

_RECORDS = (types.NamedTuple, types.NamedUniTuple)


def _is_plain(kind: Any) -> bool:
    """Whether this is the type of a C-ordered array of numbers."""
    is_array = isinstance(kind, types.Array) and kind.layout == "C" and kind.ndim > 0
    return is_array and kind.aligned and kind.dtype in (types.float64, types.intp, types.complex128)


class _Lower(Lower):
    def _find_singly_assigned_variable(self) -> None:
        """These stay out of the stack: each is assigned once, on every path to where it is read."""
        self._graph = compute_cfg_from_blocks(self.blocks)
        dominators, uses = self._graph.dominators(), compute_use_defs(self.blocks).usemap
        assigned = [
            (statement.target.name, label)
            for label, block in self.blocks.items()
            for statement in block.find_insts(ir.Assign)
        ]
        counts = Counter(name for name, _ in assigned)
        homes = {name: label for name, label in assigned if counts[name] == 1}
        for label, names in uses.items():
            for name in names & homes.keys():
                if homes[name] == label or homes[name] not in dominators[label]:
                    del homes[name]
        self._singly_assigned_vars, self._blk_local_varmap = set(homes), dict[str, Any]()

    def lower_function_body(self) -> Any:
        entry = self.builder.basic_block
        for label in self.blocks:
            self.blkmap[label] = self.function.append_basic_block(f"B{label}")
        for label in self._graph.topo_order():  # So that a value exists before it is read.
            self.builder.position_at_end(self.blkmap[label])
            self.lower_block(self.blocks[label])
        return entry

    def alloca_lltype(self, name: str, lltype: Any, datamodel: Any = None) -> Any:
        return cgutils.alloca_once(self.builder, lltype, name=name)

    def lower_inst(self, inst: Any) -> None:
        if isinstance(inst, ir.SetItem | ir.StaticSetItem):
            index = inst.index if isinstance(inst, ir.SetItem) else inst.index_var
            kind, places = self.typeof(inst.target.name), self._places(inst.target, index)
            if places and len(places) == kind.ndim:
                value = self._cast_var(inst.value, kind.dtype)
                self.builder.store(value, self._address(inst.target, places))
                return
        super().lower_inst(inst)

    def lower_expr(self, resty: Any, expr: Any) -> Any:
        if expr.op in ("getitem", "static_getitem"):
            index = expr.index if expr.op == "getitem" else expr.index_var
            if places := self._places(expr.value, index):
                return self._read(expr.value, places, resty)
        elif expr.op in ("pair_first", "pair_second"):
            second = expr.op == "pair_second"
            return self.builder.extract_value(self.loadvar(expr.value.name), int(second))
        elif expr.op == "getiter" and resty == types.range_iter64_type:
            return self._start_range(self.loadvar(expr.value.name), resty)
        elif expr.op == "iternext" and self.typeof(expr.value.name) == types.range_iter64_type:
            return self._step_range(self.loadvar(expr.value.name), resty)
        return super().lower_expr(resty, expr)

    def _places(self, array: Any, index: Any) -> list[Any]:
        """The whole numbers that index a plain array. Any other indexing has none."""
        if index is None or not _is_plain(self.typeof(array.name)):
            return []
        kind, value = self.typeof(index.name), self.loadvar(index.name)
        several = isinstance(kind, types.BaseTuple)
        if any(types.unliteral(axis) != types.intp for axis in (kind if several else [kind])):
            return []
        return cgutils.unpack_tuple(self.builder, value, len(kind)) if several else [value]

    def _address(self, array: Any, places: list[Any]) -> Any:
        return entry_address(self.context, self.builder, self.loadvar(array.name), places, True)

    def _read(self, array: Any, places: list[Any], wanted: Any) -> Any:
        kind, address = self.typeof(array.name), self._address(array, places)
        if len(places) == kind.ndim:
            return self.context.cast(self.builder, self.builder.load(address), kind.dtype, wanted)
        whole = self.loadvar(array.name)
        lengths = [length(self.builder, whole, axis) for axis in range(len(places), kind.ndim)]
        return view(self.context, self.builder, wanted, address, lengths)

    def _start_range(self, bounds: Any, kind: Any) -> Any:
        start, stop, step = cgutils.unpack_tuple(self.builder, bounds, 3)
        return self._pack(kind, cgutils.alloca_once_value(self.builder, start), stop, step)

    def _step_range(self, iterator: Any, kind: Any) -> Any:
        builder = self.builder
        counter, stop, step = cgutils.unpack_tuple(builder, iterator, 3)
        value = builder.load(counter)
        builder.store(builder.add(value, step, flags=["nsw"]), counter)
        below, above = (builder.icmp_signed(sign, value, stop) for sign in "<>")
        rising = builder.icmp_signed(">", step, step.type(0))
        return self._pack(kind, value, builder.select(rising, below, above))

    def _pack(self, kind: Any, *values: Any) -> Any:
        packed = self.context.get_constant_null(kind)
        for place, value in enumerate(values):
            packed = self.builder.insert_value(packed, value, place)
        return packed


@register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(NativeLowering):
    """Takes the place of Numba's pass."""

    _name = "beamshare_lowering"
    lowering_class = _Lower


class RecordPacker:
    """Passes a function's arguments as words. An array in a record is its address and its shape.

    Numba passes seven words or more for each array, and so over a hundred in many a call.
    """

    def __init__(self, context: Any, kinds: Any) -> None:
        self._context, self._kinds = context, kinds
        self.argument_types = [word for kind in kinds for word in self._words(kind)]

    @staticmethod
    def choose(context: Any, kinds: Any) -> Any:
        """Numba's own functions take no records, and keep their way of being called."""
        if any(isinstance(kind, types.BaseNamedTuple) for kind in kinds):
            return RecordPacker(context, kinds)
        return ArgPacker(context.data_model_manager, kinds)

    def as_arguments(self, builder: Any, values: Any) -> list[Any]:
        pairs = zip(self._kinds, values, strict=True)
        return [word for kind, value in pairs for word in self._split(builder, kind, value)]

    def from_arguments(self, builder: Any, arguments: Any) -> list[Any]:
        words = iter(arguments)
        return [self._join(builder, kind, words) for kind in self._kinds]

    def assign_names(self, arguments: Any, names: Any) -> None:
        """The words need no names."""

    def _words(self, kind: Any) -> list[Any]:
        if isinstance(kind, _RECORDS):
            return [word for part in kind for word in self._words(part)]
        if _is_plain(kind):
            return [self._context.get_data_type(kind.dtype).as_pointer()] + [
                cgutils.intp_t
            ] * kind.ndim
        return [self._context.get_value_type(kind)]

    def _split(self, builder: Any, kind: Any, value: Any) -> list[Any]:
        if isinstance(kind, _RECORDS):
            parts = zip(kind, cgutils.unpack_tuple(builder, value, len(kind)), strict=True)
            return [word for part in parts for word in self._split(builder, *part)]
        if _is_plain(kind):
            lengths = (length(builder, value, axis) for axis in range(kind.ndim))
            return [field(builder, value, "data"), *lengths]
        return [value]

    def _join(self, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
        if isinstance(kind, _RECORDS):
            parts = [self._join(builder, part, words) for part in kind]
            return self._context.make_tuple(builder, kind, parts)
        if _is_plain(kind):
            data, lengths = next(words), [next(words) for _ in range(kind.ndim)]
            return view(self._context, builder, kind, data, lengths)
        return next(words)
