"""A list's other columns, under names and in types that an output's format can hold."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?(?:[eE][-+][0-9]{1,2})?")
"""A code such as 007 or +49 is no number, and nor is one too long for a double."""
_RESERVED = {
    ".npz": "file allow_pickle",
    ".mat": "break case catch classdef continue do else elseif end for function global if "
    "otherwise parfor persistent return spmd switch try until while",
}
_LONGEST_STEM = 50  # MATLAB allows 63 characters, and a clash adds some.


def carried_columns(
    others: Mapping[str, Sequence[str]], taken: Iterable[str], suffix: str
) -> dict[str, NDArray[Any]]:
    """Return the columns for a file with this suffix, or for Python with "".

    A name that is `taken` gets list_ before it. CSV has the very text, and elsewhere a column of
    plain numbers is numeric, with NaN for an empty cell.
    """
    taken, columns = {*taken, *_RESERVED.get(suffix, "").split()}, {}
    for heading, cells in others.items():
        name = _spelt(heading, suffix)
        stem, copies = f"list_{name}" if name in taken else name, 1
        name = stem
        while name in taken or name in columns:
            name = f"{stem}_{(copies := copies + 1)}"
        columns[name] = np.array(cells, object) if suffix == ".csv" else _typed(cells)
    return columns


def _spelt(heading: str, suffix: str) -> str:
    """An archive's member is no path, and MATLAB needs an identifier: "Höhe (m)" is Hohe_m."""
    if suffix != ".mat":
        return re.sub(r"[/\\\0]", "_", heading) if suffix == ".npz" else heading
    letters = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    name = "_".join(re.findall("[A-Za-z0-9]+", letters))
    return (name if name[:1].isalpha() else f"list_{name}")[:_LONGEST_STEM].rstrip("_")


def _typed(cells: Sequence[str]) -> NDArray[Any]:
    distinct = set(cells)
    if distinct == {""} or not all(map(_NUMBER.fullmatch, distinct - {""})):
        return np.array(cells, object)
    whole = all(cell.lstrip("-").isdecimal() for cell in distinct)
    return np.array([cell or "nan" for cell in cells]).astype(np.int64 if whole else float)
