"""Open a .npy, .npz, HDF5 or MATLAB file and list its arrays without loading them.

    with open_variables(path) as file:
        shapes = {name: variable.shape for name, variable in file.variables.items()}
        gains = file.get("gain_dbi").read()

The format is known by its signature. Every failure is an InputError that starts with the path.
"""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from beamshare.errors import InputError
from beamshare.files.arrays.lazy_array import Entry, Variable
from beamshare.files.arrays.mat5 import list_mat5
from beamshare.files.arrays.npy import list_npy, list_npz
from beamshare.files.cells import listed, printable, quoted
from beamshare.files.folders import ARRAY_SUFFIXES
from beamshare.files.reading import first_bytes, parsing

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_MATLAB_VERSIONS = {
    b"\x00\x01IM": "MATLAB",
    b"\x01\x00MI": "MATLAB",
    b"\x00\x02IM": "MATLAB v7.3",
    b"\x02\x00MI": "MATLAB v7.3",
}


@dataclass(frozen=True)
class VariableFile:
    """An open file's numeric arrays by name, and what its other names hold instead."""

    path: Path
    variables: dict[str, Variable]
    others: dict[str, str]

    def get(self, name: str) -> Variable:
        """Return the array of that name, or say what the file holds."""
        key = name.removeprefix("/")
        if key not in self.variables:  # HDF5's tools show Octave's H as H/value.
            key = re.sub(r"[/.]value\b", "", key) if key not in self.others else key
        if key in self.variables:
            return self.variables[key]
        if key in self.others:
            raise InputError(f"{self.path}: {quoted(name)} holds {printable(self.others[key])}")
        raise InputError(f"{self.path}: no variable {quoted(name)}; it holds {self.contents()}")

    def contents(self) -> str:
        """List everything in the file, for a message."""
        others = [f"{name} ({what})" if name else what for name, what in self.others.items()]
        return listed([*map(str, self.variables.values()), *others]) or "nothing"


def is_array_file(path: Path) -> bool:
    """Say whether the file's name or signature is one that `open_variables` is for."""
    return _kind(path) is not None or path.suffix.lower() in ARRAY_SUFFIXES or _octave_only(path)


@contextmanager
def open_variables(path: Path) -> Iterator[VariableFile]:
    """Open a file of arrays. They can be read until the block ends."""
    kind = _kind(path)
    if kind is None:
        raise InputError(f"{path}: {_why_unknown(path)}")
    with ExitStack() as stack:
        with parsing(path, kind):
            entries = dict(_list(path, kind, stack))
        yield VariableFile(
            path,
            {name: entry for name, entry in entries.items() if isinstance(entry, Variable)},
            {name: entry for name, entry in entries.items() if isinstance(entry, str)},
        )


def _kind(path: Path) -> str | None:
    start = first_bytes(path, 4096 + len(_HDF5_SIGNATURE))
    if start.startswith(b"\x93NUMPY"):
        return "NumPy"
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "NumPy archive"
    if not start.startswith(_HDF5_SIGNATURE) and start[124:128] in _MATLAB_VERSIONS:
        return _MATLAB_VERSIONS[start[124:128]]
    if any(start.startswith(_HDF5_SIGNATURE, at) for at in (0, 512, 1024, 2048, 4096)):
        # Octave's `save -hdf5` reverses the axes too, and writes no MATLAB header.
        return "MATLAB v7.3" if path.suffix.lower() == ".mat" else "HDF5"
    return None


def _list(path: Path, kind: str, stack: ExitStack) -> Iterator[Entry]:
    if kind == "NumPy":
        return list_npy(path)
    if kind == "NumPy archive":
        return list_npz(path, stack)
    if kind == "MATLAB":
        return list_mat5(path)
    from beamshare.files.arrays.hdf5 import list_hdf5

    return list_hdf5(path, stack, kind)


def _octave_only(path: Path) -> bool:
    """Recognise Octave's own formats. Its text for one real matrix is also a plain table."""
    start = first_bytes(path, 4096)
    names = len(re.findall(rb"^# name: .*\s+# type: ", start, re.MULTILINE))
    no_table = path.suffix.lower() == ".mat" or re.search(rb"# ndims:|# type: .*complex", start)
    return start.startswith(b"Octave-1-") or names > 1 or bool(names and no_table)


def _why_unknown(path: Path) -> str:
    if _octave_only(path):
        return "this is Octave's own text or binary format; write it with `save -v7`"
    if first_bytes(path, 2) in (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"):
        return "this is a Python pickle, which is never loaded; save the array with numpy.save"
    if path.suffix.lower() == ".mat" and re.fullmatch(rb"[-+.\deE\s]+", first_bytes(path)):
        return "this is text, as from `save -ascii`; name it .txt, or write it with `save -v7`"
    if path.suffix.lower() == ".mat":
        return "the file is cut off, or is not MATLAB v5 to v7.3; save it with -v7 or -v7.3"
    return "the file is cut off, or is not a .npy, .npz, HDF5 or MATLAB file"
