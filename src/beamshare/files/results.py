"""Write an allocation or a plan as JSON, CSV, NPZ or MAT, by the name of the file."""

import csv
import json
import math
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Array, Mask
from beamshare.errors import InputError
from beamshare.files.atomic import try_writing, write_outputs
from beamshare.files.cells import spreadsheet_safe
from beamshare.files.matlab import write_mat

FORMAT_VERSION = 1
UNITS = {
    "power_w": "W",
    "rate_mbps": "Mbit/s",
    "demand_mbps": "Mbit/s",
    "max_power_w": "W",
    "noise_power_w": "W",
    "bandwidth_mhz": "MHz",
    "feed_power_w": "W",
    "max_feed_power_w": "W",
    "margin_db": "dB",
    "actual_rate_mbps": "Mbit/s",
}
_BLOCK_VALUES = 2**18
_NEGATIVE = re.compile(r"-[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?")
"""No formula, so in a column that may hold numbers it needs no apostrophe."""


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
    settings: dict[str, Any]
    more: dict[str, NDArray[Any]] = field(default_factory=dict)
    """What only some runs have: [S], [S, K], `feed_power_w` [S, N], `weights` [S, N, K]."""

    units: ClassVar[dict[str, str]] = UNITS

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Return the arrays by name."""
        own = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        return own | self.more

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return CSV columns as [S, K]. Those that not every run has follow `format_version`."""
        shape = samples, users = self.power_w.shape
        arrays = _real_arrays(self.arrays())
        columns = {
            "sample": arrays.pop("sample", np.arange(samples))[:, None],
            "user": np.arange(users)[None],
            "name": np.array([self.names or [""] * users], object),
        }
        for name, array in arrays.items():
            if name == "feed_power_w":
                columns |= {f"{name}_{n}": feed[:, None] for n, feed in enumerate(array.T)}
            elif array.ndim == 3:
                columns |= {f"{name}_{n}": array[:, n] for n in range(array.shape[1])}
            else:
                columns[name] = array.reshape(samples, -1)
            if name == "proved":
                columns["format_version"] = np.array(FORMAT_VERSION)
        return {name: np.broadcast_to(array, shape) for name, array in columns.items()}


@dataclass(frozen=True)
class Rows:
    """A plain table with what produced it. Arrays are [rows], and `weights` is [rows, N]."""

    values: dict[str, NDArray[Any]]
    """Text has the type `object`."""
    settings: dict[str, Any]
    more: dict[str, NDArray[Any]] = field(default_factory=dict)
    """Columns that follow `format_version` in CSV, so that the others keep their places."""

    units: ClassVar[dict[str, str]] = UNITS | {"longest_wait": "slots"}
    names: ClassVar[None] = None
    batched: ClassVar[bool] = True

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Return the arrays by name."""
        return self.values | self.more

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return CSV columns."""
        columns: dict[str, NDArray[Any]] = {}
        for name, array in _real_arrays(self.values).items():
            if array.ndim == 1:
                columns[name] = array
            else:
                columns |= {f"{name}_{n}": part for n, part in enumerate(array.T)}
        version = np.full(len(array), FORMAT_VERSION, np.int8)
        return columns | {"format_version": version} | self.more


Output = Results | Rows


def check_output(
    path: Path, inputs: Iterable[Path], suffixes: Collection[str] = (), flag: str = "--out"
) -> None:
    """Refuse, before any work, an output that cannot be written or is one of the inputs."""
    if path.suffix.lower() not in (suffixes := suffixes or _WRITERS):
        raise InputError(f"{path}: the output's name must end in {', '.join(suffixes)}")
    try:
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        if path.exists():
            if not path.is_file():
                raise InputError(f"{path}: this is a folder or a device, not a file")
            if any(file.exists() and path.samefile(file) for file in inputs):
                raise InputError(
                    f"{path}: this is an input, so it is not overwritten; change {flag}"
                )
            if not os.access(path, os.W_OK):
                raise InputError(f"{path}: no permission to write it")
        try_writing(path)
    except OSError as error:
        raise InputError(f"{path}: it cannot be written: {error.strerror}") from None


def write_results(path: Path, results: Output) -> None:
    """Write the whole file, or leave what was there."""
    write_outputs({path: partial(write_draft, results=results)})


def write_draft(path: Path, results: Output) -> None:
    """Write in place, in the format of the name's suffix."""
    _WRITERS[path.suffix.lower()](path, results)


def _write_json(path: Path, results: Output) -> None:
    head = {"format_version": FORMAT_VERSION, "units": results.units, **results.settings}
    if isinstance(limits_w := head.get("max_feed_power_w"), tuple):  # JSON has no infinity.
        head["max_feed_power_w"] = [None if np.isinf(limit) else limit for limit in limits_w]
    if isinstance(results, Results):
        head["names"] = results.names
    with path.open("w", encoding="utf-8") as file:
        file.write(json.dumps(head, indent=2).removesuffix("\n}"))
        for name, array in _real_arrays(results.arrays()).items():
            file.write(f",\n  {json.dumps(name)}: ")
            if not results.batched:
                file.write(json.dumps(array[:1].tolist()[0]))
                continue
            file.write("[")
            for part in _blocks(array):  # As one list, a large batch would not fit in memory.
                file.write(", " * bool(part.start) + json.dumps(_values(array[part]))[1:-1])
            file.write("]")
        file.write("\n}\n")


def _write_csv(path: Path, results: Output) -> None:
    columns = results.columns()
    texts = {text for array in columns.values() if array.dtype == object for text in array.flat}
    texts.update(columns)
    # Excel takes a file with no byte-order mark for the local code page.
    encoding = "utf-8" if all(map(str.isascii, texts)) else "utf-8-sig"
    # Where Excel splits at semicolons, only quotes keep "a;=1+1" in one cell.
    risky = any(mark in text for text in texts for mark in ";\t")
    safe = {text: spreadsheet_safe(text) for text in ("", *texts)}
    as_given = safe | {text: text for text in texts if _NEGATIVE.fullmatch(text)}

    def cells(name: str, part: slice) -> list[Any]:
        if (array := columns[name][part]).dtype == object:
            return [*map((as_given if name in results.more else safe).get, array.flat)]
        return _values((array + 0).ravel())  # True becomes 1.

    with path.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC if risky else csv.QUOTE_MINIMAL)
        writer.writerow(map(safe.get, columns))
        for part in _blocks(columns["user"], len(columns)):
            writer.writerows(zip(*(cells(name, part) for name in columns), strict=True))


def _write_npz(path: Path, results: Output) -> None:
    content: dict[str, Any] = {
        name: array if results.batched else array[0] for name, array in results.arrays().items()
    }
    content |= {name: text.astype(str) for name, text in content.items() if text.dtype == object}
    content |= {
        "format_version": FORMAT_VERSION,
        "units": json.dumps(results.units),
        **results.settings,
    }
    if results.names:
        content["names"] = np.array(results.names)
    with path.open("wb") as file:
        np.savez(file, allow_pickle=False, **content)


def _write_mat(path: Path, results: Output) -> None:
    content: dict[str, Any] = {
        name: np.moveaxis(array, 0, -1) for name, array in results.arrays().items()
    }
    content |= {"format_version": FORMAT_VERSION, "units": results.units}
    for name, value in results.settings.items():  # A feed's or a user's lies along its row.
        content[name] = np.array(value)[:, None] if isinstance(value, tuple) else value
    if results.names:
        content["names"] = np.array(results.names, object)  # A cell array.
    write_mat(path, content, "column" if isinstance(results, Rows) else "row")


def _real_arrays(arrays: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """The arrays for a format that has no complex numbers."""
    arrays = dict(arrays)
    if np.ndim(weights := arrays.get("weights", 0)) > 1:  # A list's own column may have that name.
        del arrays["weights"]
        arrays |= {"weights_real": np.real(weights), "weights_imag": np.imag(weights)}
    return arrays


def _values(array: NDArray[Any]) -> list[Any]:
    """A missing number becomes None: null in JSON, and an empty cell in CSV."""
    missing = array != array
    return (np.where(missing, np.array(None), array) if missing.any() else array).tolist()


def _blocks(array: NDArray[Any], columns: int = 1) -> Iterator[slice]:
    step = max(1, _BLOCK_VALUES // (math.prod(array.shape[1:]) * columns))
    return (slice(start, start + step) for start in range(0, len(array), step))


_WRITERS: dict[str, Callable[[Path, Output], None]] = {
    ".json": _write_json,
    ".csv": _write_csv,
    ".npz": _write_npz,
    ".mat": _write_mat,
}
TABLE_SUFFIXES = tuple(_WRITERS)
