"""Write a MATLAB v5 file whose numbers and text Octave and SciPy read alike."""

import struct
from pathlib import Path
from typing import Any

import numpy as np

_INT8, _INT32, _UINT32, _MATRIX, _UTF16, _UTF32 = 1, 5, 6, 14, 17, 18  # Types of element.
_CELL, _CHAR = 1, 4  # Classes of array.


def write_mat(path: Path, variables: dict[str, Any], oned_as: str) -> None:
    """As SciPy's `savemat`, with whole numbers as doubles. An array of text has type `object`."""
    from scipy.io import savemat

    with path.open("wb") as file:
        savemat(file, {})  # The header. Later calls add to the file.
        for name, value in variables.items():
            array = np.asarray(value)
            if isinstance(value, str):
                file.write(_text(value, name))
            elif isinstance(value, np.ndarray) and value.dtype == object:
                texts = value.ravel("F").tolist()
                cells = {text: _text(text) for text in set(texts)}
                shape = (*value.shape, 1)[: max(value.ndim, 2)]
                file.write(_matrix(_CELL, shape, name, b"".join(map(cells.__getitem__, texts))))
            else:
                # MATLAB rounds all arithmetic on integers. A double cannot hold every seed.
                whole = array.dtype.kind in "iu" and array.max(initial=0) <= 2**53
                savemat(file, {name: array.astype(float) if whole else value}, oned_as=oned_as)


def _text(text: str, name: str = "") -> bytes:
    """SciPy writes UTF-8, of which Octave keeps only as many bytes as there are characters."""
    kind, data = _UTF16, text.encode("utf-16", "replace")[2:]  # Without the byte-order mark.
    if len(data) > 2 * len(text):  # SciPy cannot read a character that takes two units.
        kind, data = _UTF32, text.encode("utf-32", "replace")[4:]
    return _matrix(_CHAR, (int(bool(text)), len(text)), name, _element(kind, data))


def _matrix(kind: int, shape: tuple[int, ...], name: str, content: bytes) -> bytes:
    head = _element(_UINT32, struct.pack("II", kind, 0))
    head += _element(_INT32, np.array(shape, np.int32).tobytes()) + _element(_INT8, name.encode())
    return _element(_MATRIX, head + content)


def _element(kind: int, data: bytes) -> bytes:
    return struct.pack("II", kind, len(data)) + data + bytes(-len(data) % 8)
