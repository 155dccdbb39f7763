"""Write an allocation as JSON, CSV, NPZ or MAT, by the name of the file."""

import csv
import json
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Array, Mask
from beamshare.errors import InputError
from beamshare.files.atomic import atomic_file
from beamshare.files.cells import spreadsheet_safe

FORMAT_VERSION = 1
UNITS = {
    "power_w": "W",
    "rate_mbps": "Mbit/s",
    "demand_mbps": "Mbit/s",
    "max_power_w": "W",
    "noise_power_w": "W",
    "bandwidth_mhz": "MHz",
}
_BLOCK_SAMPLES = 4096


@dataclass(frozen=True)
class Results:
    """An allocation with what produced it. Arrays are [S, K], and `proved` is [S]."""

    demand_mbps: Array
    power_w: Array
    rate_mbps: Array
    satisfied: Mask
    admitted: Mask
    proved: Mask
    names: tuple[str, ...] | None
    batched: bool
    """Whether the channels had an axis of samples; if not, the output has none either."""
    settings: dict[str, str | float]

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Return the arrays by name."""
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}


def check_output(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse, before any work, an output that cannot be written or is one of the inputs."""
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: the output's name must end in {', '.join(_WRITERS)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    if path.exists():
        if not path.is_file():
            raise InputError(f"{path}: this is a folder or a device, not a file")
        if any(file.exists() and path.samefile(file) for file in inputs):
            raise InputError(f"{path}: this is an input, so it is not overwritten; change --out")
    if not os.access(path.parent, os.W_OK) or (path.exists() and not os.access(path, os.W_OK)):
        raise InputError(f"{path}: no permission to write it")


def write_results(path: Path, results: Results) -> None:
    """Write the whole file, or leave what was there."""
    try:
        with atomic_file(path) as draft:
            _WRITERS[path.suffix.lower()](draft, results)
    except OSError as error:
        raise InputError(f"{path}: nothing was written: {error.strerror or error}") from None


def _write_json(path: Path, results: Results) -> None:
    head = {"format_version": FORMAT_VERSION, "units": UNITS, **results.settings}
    with path.open("w", encoding="utf-8") as file:
        file.write(json.dumps(head | {"names": results.names}, indent=2).removesuffix("\n}"))
        for name, array in results.arrays().items():
            file.write(f',\n  "{name}": ')
            if not results.batched:
                file.write(json.dumps(array[0].tolist()))
                continue
            for part in _blocks(len(array)):  # As one list, a large batch would not fit in memory.
                file.write((", " if part.start else "[") + json.dumps(array[part].tolist())[1:-1])
            file.write("]")
        file.write("\n}\n")


def _write_csv(path: Path, results: Results) -> None:
    samples, users = results.power_w.shape
    names = [spreadsheet_safe(name) for name in results.names or [""] * users]
    arrays = results.arrays() | {
        "proved": np.broadcast_to(results.proved[:, None], (samples, users))
    }
    # Excel takes a file with no byte-order mark for the local code page.
    encoding = "utf-8" if all(map(str.isascii, names)) else "utf-8-sig"
    # Where Excel splits at semicolons, only quotes keep "a;=1+1" in one cell.
    risky = any(mark in name for name in names for mark in ";\t")
    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL)
        writer.writerow(["sample", "user", "name", *arrays, "format_version"])
        for part in _blocks(samples):
            columns = [(array[part] + 0).ravel().tolist() for array in arrays.values()]
            for index, values in enumerate(zip(*columns, strict=True), part.start * users):
                sample, user = divmod(index, users)
                writer.writerow([sample, user, names[user], *values, FORMAT_VERSION])


def _write_npz(path: Path, results: Results) -> None:
    content: dict[str, Any] = {
        name: array if results.batched else array[0] for name, array in results.arrays().items()
    }
    content |= {"format_version": FORMAT_VERSION, "units": json.dumps(UNITS), **results.settings}
    if results.names:
        content["names"] = np.array(results.names)
    with path.open("wb") as file:
        np.savez(file, allow_pickle=False, **content)


def _write_mat(path: Path, results: Results) -> None:
    from scipy.io import savemat

    content: dict[str, Any] = {name: array.T for name, array in results.arrays().items()}
    content |= {"format_version": FORMAT_VERSION, "units": UNITS, **results.settings}
    if results.names:
        content["names"] = np.array(results.names, object)[:, None]  # A cell array.
    with path.open("wb") as file:
        savemat(file, content)


def _blocks(samples: int) -> Iterator[slice]:
    return (slice(start, start + _BLOCK_SAMPLES) for start in range(0, samples, _BLOCK_SAMPLES))


_WRITERS: dict[str, Callable[[Path, Results], None]] = {
    ".json": _write_json,
    ".csv": _write_csv,
    ".npz": _write_npz,
    ".mat": _write_mat,
}
