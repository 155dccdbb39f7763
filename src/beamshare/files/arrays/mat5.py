"""List the arrays of MATLAB v5, v6 and v7 files, after MathWorks' "MAT-File Format", Level 5.

SciPy's reader cannot list a file that holds a string or a table, and learns the size of a
struct's fields only by loading them. Here every size is known before any data is loaded.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from beamshare.files.arrays.lazy_array import Entry, Index, Variable, check_count, join_complex

KIND = "MATLAB"
_HEADER_BYTES = 128
_BLOCK_BYTES = 2**20
_MATRIX, _COMPRESSED = 14, 15
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_STRUCT, _OPAQUE, _NUMERIC = 2, 17, range(6, 16)
_OTHERS = {
    1: "a cell array",
    2: "a struct array",
    4: "a char array",
    5: "a sparse matrix; save full() of it",
}
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200


class _Stream:
    """The bytes of one top-level element, inflated as they are read."""

    def __init__(self, file: IO[bytes], order: str, offset: int) -> None:
        self.order, self.offset, self.position = order, offset, 0
        self._file = file
        file.seek(offset)
        code, self._left = struct.unpack(f"{order}II", file.read(8))
        self.end = offset + 8 + self._left
        self._inflater = zlib.decompressobj() if code == _COMPRESSED else None
        if self._inflater:
            code, _ = self.integers()
        if code != _MATRIX:
            raise ValueError(f"no variable starts at byte {offset}")

    def read(self, count: int) -> bytearray:
        data = bytearray()
        while len(data) < count:
            block = self._next(min(count - len(data), _BLOCK_BYTES))
            if not block:
                raise ValueError("a variable ends early")
            data += block
        self.position += count
        return data

    def skip_to(self, position: int) -> None:
        while self.position < position:
            self.read(min(position - self.position, _BLOCK_BYTES))

    def verify(self) -> None:
        """Inflate the rest, so that zlib compares its checksum."""
        while self._inflater and self._next(_BLOCK_BYTES):
            pass

    def integers(self) -> tuple[int, int]:
        return struct.unpack(f"{self.order}II", self.read(8))

    def element(self, most_bytes: int = _BLOCK_BYTES) -> tuple[int, bytearray]:
        """Read a data element's type code and bytes."""
        self.read(-self.position % 8)
        tag = self.read(8)
        code, size = struct.unpack(f"{self.order}II", tag)
        if code >> 16:  # Up to four bytes are packed into the tag.
            return code & 0xFFFF, tag[4 : 4 + (code >> 16)]
        if size > most_bytes:
            raise ValueError("a variable is larger than its shape")
        return code, self.read(size)

    def numbers(self, most_bytes: int = _BLOCK_BYTES) -> NDArray[Any]:
        code, data = self.element(most_bytes)
        if code not in _TYPES:
            raise ValueError(f"unknown number type {code}")
        return np.frombuffer(data, self.order + _TYPES[code])

    def _next(self, count: int) -> bytes:
        if self._inflater is None:
            return self._raw(count)
        while not self._inflater.eof:
            packed = self._inflater.unconsumed_tail or self._raw(2**16)
            block = self._inflater.decompress(packed, count)
            if block or not packed:
                return block
        return b""

    def _raw(self, count: int) -> bytes:
        block = self._file.read(min(count, self._left))
        self._left -= len(block)
        return block


@dataclass(frozen=True)
class _Place:
    """Where an array's data starts: its element in the file, and its position in that element."""

    path: Path
    order: str
    offset: int
    position: int

    def load(self, shape: tuple[int, ...], parts: int) -> list[NDArray[Any]]:
        with self.path.open("rb") as file:
            stream = _Stream(file, self.order, self.offset)
            stream.skip_to(self.position)
            arrays = [stream.numbers(8 * math.prod(shape)) for _ in range(parts)]
            stream.verify()
        return [array.reshape(shape, order="F") for array in arrays]


def list_mat5(path: Path) -> Iterator[Entry]:
    """Yield each variable, and each field of a single struct as `struct.field`."""
    size, offset, count = path.stat().st_size, _HEADER_BYTES, 0
    with path.open("rb") as file:
        order = "<" if file.read(_HEADER_BYTES).endswith(b"IM") else ">"
        while offset < size:
            if size - offset < 8 or (stream := _Stream(file, order, offset)).end > size:
                raise ValueError("its last variable is incomplete")
            for name, entry in _entries(path, stream, None):
                count += 1
                check_count(path, count)
                if name:  # The element with no name holds the insides of MATLAB's objects.
                    yield name, entry
            offset = stream.end


def _entries(path: Path, stream: _Stream, field_name: str | None) -> Iterator[Entry]:
    flags = int(stream.numbers()[0])
    array_class = flags & 0xFF
    shape = () if array_class == _OPAQUE else tuple(stream.numbers().tolist())
    own_name = stream.element()[1].decode("latin-1")
    name = field_name or own_name
    if min(shape, default=0) < 0:
        raise ValueError(f"a variable's shape is {list(shape)}")
    if array_class == _STRUCT and math.prod(shape) == 1:
        yield from _fields(path, stream, name)
    elif array_class not in _NUMERIC:
        yield name, _OTHERS.get(array_class, "a MATLAB object")
    elif flags & _LOGICAL_FLAG:
        yield name, "a logical array"
    else:
        place = _Place(path, stream.order, stream.offset, stream.position)
        yield name, _variable(place, name, shape, bool(flags & _COMPLEX_FLAG))


def _fields(path: Path, stream: _Stream, name: str) -> Iterator[Entry]:
    width = int(stream.numbers()[0])
    names = stream.element()[1]
    end = stream.position
    for start in range(0, len(names), width or 1):
        field = names[start : start + width].split(b"\0")[0].decode("latin-1")
        stream.skip_to(end + -end % 8)
        _, size = stream.integers()
        end = stream.position + size
        if size:
            yield from _entries(path, stream, f"{name}.{field}")


def _variable(place: _Place, name: str, shape: tuple[int, ...], is_complex: bool) -> Variable:
    load = cache(lambda: place.load(shape, parts=2 if is_complex else 1))

    def fetch(index: Index) -> NDArray[Any]:
        parts = [part[index] for part in load()]
        return join_complex(*parts) if is_complex else parts[0]

    return Variable(place.path, KIND, name, shape, is_complex, fetch, lazy=False)
