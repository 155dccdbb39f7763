"""List the arrays of MATLAB v5, v6 and v7 files, after MathWorks' "MAT-File Format", Level 5.

SciPy's reader cannot list a file that holds a string or a table, and learns the size of a
struct's fields only by loading them. Here every size is known before any data is loaded.
"""

import math
import struct
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from beamshare.files.arrays.lazy_array import Entry, Index, Variable, check_count, join_complex
from beamshare.files.arrays.views import CELL_ARRAY, cell_array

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
_CELL, _STRUCT, _OPAQUE, _NUMERIC = 1, 2, 17, range(6, 16)
_OTHERS = {
    0: "an empty array",
    1: CELL_ARRAY,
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

    @contextmanager
    def open(self) -> Iterator[_Stream]:
        with self.path.open("rb") as file:
            stream = _Stream(file, self.order, self.offset)
            stream.skip_to(self.position)
            yield stream
            stream.verify()


class _Header(NamedTuple):
    flags: int
    shape: tuple[int, ...]
    name: str

    @classmethod
    def read(cls, stream: _Stream, given_name: str | None) -> "_Header":
        flags = int(stream.numbers()[0])
        shape = () if flags & 0xFF == _OPAQUE else tuple(stream.numbers().tolist())
        own_name = stream.element()[1].decode("latin-1")
        if min(shape, default=0) < 0:
            raise ValueError(f"a variable's shape is {list(shape)}")
        return cls(flags, shape, given_name or own_name)

    @property
    def other(self) -> str | None:
        """What the array is, unless it holds numbers."""
        if self.flags & 0xFF not in _NUMERIC:
            return _OTHERS.get(self.flags & 0xFF, "a MATLAB object")
        return "a logical array" if self.flags & _LOGICAL_FLAG else None

    def parts(self, stream: _Stream) -> list[NDArray[Any]]:
        """Read the real part that follows the header, and the imaginary part if there is one."""
        return [
            stream.numbers(8 * math.prod(self.shape)).reshape(self.shape, order="F")
            for _ in range(2 if self.flags & _COMPLEX_FLAG else 1)
        ]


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
    header = _Header.read(stream, field_name)
    place = _Place(path, stream.order, stream.offset, stream.position)

    @cache
    def load() -> list[NDArray[Any]]:
        with place.open() as data:
            return header.parts(data)

    if header.flags & 0xFF == _STRUCT and math.prod(header.shape) == 1:
        yield from _fields(path, stream, header.name)
    elif header.flags & 0xFF == _CELL and 0 not in header.shape:
        yield header.name, _cells(place, header, _cell_header(stream, header.name))
    else:
        yield header.name, _variable(path, header, load)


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


def _cell_header(stream: _Stream, name: str) -> _Header:
    stream.read(-stream.position % 8)
    return _Header.read(stream, name) if stream.integers()[1] else _Header(0, (), name)


def _cells(place: _Place, array: _Header, first: _Header) -> Variable | str:
    count = math.prod(array.shape)

    @cache
    def load() -> list[tuple[_Header, list[NDArray[Any]]]]:
        """Read all cells in one pass, since compressed data has no way back."""
        cells: list[tuple[_Header, list[NDArray[Any]]]] = []
        with place.open() as stream:
            while len(cells) < count:
                header = _cell_header(stream, array.name)
                if header.other or header.shape != first.shape:
                    return [*cells, (header, [])]
                cells.append((header, header.parts(stream)))
        return cells

    def cell(number: int) -> Variable | str:
        header = load()[min(number, len(load()) - 1)][0] if number else first
        return _variable(place.path, header, lambda: load()[number][1])

    return cell_array(count, cell)


def _variable(
    path: Path, header: _Header, load: Callable[[], list[NDArray[Any]]]
) -> Variable | str:
    def fetch(index: Index) -> NDArray[Any]:
        parts = [part[index] for part in load()]
        return join_complex(*parts) if is_complex else parts[0]

    is_complex = bool(header.flags & _COMPLEX_FLAG)
    return header.other or Variable(
        path, KIND, header.name, header.shape, is_complex, fetch, lazy=False
    )
