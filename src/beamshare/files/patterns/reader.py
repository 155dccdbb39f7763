"""Read a measured beam pattern: a folder with a text file a beam, or one file of arrays."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from beamshare.arrays import Array
from beamshare.channel.grid import GainGrid
from beamshare.errors import InputError
from beamshare.files.arrays.variables import is_array_file
from beamshare.files.cells import listed, quoted
from beamshare.files.folders import TEXT_SUFFIXES, data_files
from beamshare.files.patterns.arrays import read_array_pattern
from beamshare.files.patterns.grid import Lattice, check_gains, check_size, pick_beams
from beamshare.files.patterns.text import read_beam_rows


def read_pattern(path: Path, cluster: Sequence[int] | None) -> GainGrid:
    """Return the beams whose numbers are in `cluster`, in that order, or else all of them.

    Raises:
        InputError: with one line that starts with the path of the file at fault.
    """
    if path.is_dir():
        return _read_folder(path, cluster)
    if not is_array_file(path):
        raise InputError(
            f"{path}: a pattern is a .mat, .npz or HDF5 file, or the folder that holds a text file "
            "for each beam"
        )
    return read_array_pattern(path, cluster)


def _read_folder(folder: Path, cluster: Sequence[int] | None) -> GainGrid:
    files = _beam_files(folder)
    numbers = pick_beams(folder, sorted(files), cluster)
    beams = ((files[number], *_read_beam(files[number])) for number in numbers)
    first_path, first, first_dbi = next(beams)
    check_size(folder, len(numbers), first_dbi.size)
    gain_dbi = np.empty((len(numbers), *first_dbi.shape))
    gain_dbi[0] = first_dbi
    for beam, (path, lattice, beam_dbi) in enumerate(beams, start=1):
        if not lattice.matches(first):
            pair = [(path, lattice), (first_path, first)]
            (short_path, short), (long_path, long) = sorted(pair, key=lambda one: one[1].cell.size)
            raise InputError(
                f"{short_path}: the file is cut off, or on another grid: it has "
                f"{short}, but {quoted(long_path.name)} has {long}"
            )
        gain_dbi[beam] = beam_dbi
    names = tuple(map(str, numbers))
    return GainGrid(first.lat_deg, first.lon_deg, gain_dbi, names, source=str(folder))


def _read_beam(path: Path) -> tuple[Lattice, Array]:
    lat_deg, lon_deg, gain_dbi = read_beam_rows(path).T
    lattice = Lattice.fit(path, lat_deg, lon_deg)
    gain_dbi = lattice.arrange(gain_dbi)
    check_gains(str(path), lattice, gain_dbi)
    return lattice, gain_dbi


def _beam_files(folder: Path) -> dict[int, Path]:
    """Key the files by the last number that differs between all their names, or by name order."""
    paths = sorted(data_files(folder, TEXT_SUFFIXES), key=lambda path: path.name.casefold())
    if not paths:
        raise InputError(f"{folder}: the folder has no beam files ({', '.join(TEXT_SUFFIXES)})")
    numbers = [[int(digits) for digits in re.findall(r"\d+", path.stem)] for path in paths]
    if not any(numbers):
        return dict(enumerate(paths, start=1))
    for place in range(1, min(map(len, numbers)) + 1):
        files = {found[-place]: path for found, path in zip(numbers, paths, strict=True)}
        if len(files) == len(paths):
            return files
    last = [found[-1:] for found in numbers]
    unclear = [p.name for p, n in zip(paths, last, strict=True) if not n or last.count(n) > 1]
    raise InputError(
        f"{folder}: each text file needs its own beam number in its name; rename or move "
        f"{listed(unclear)}"
    )
