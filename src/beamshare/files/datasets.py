"""The pipeline's HDF5 datasets: arrays with a row a sample, written and read in chunks."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Indices
from beamshare.errors import InputError, SampleError
from beamshare.files.atomic import atomic_file

FORMAT_VERSION = 1
_AMPLITUDE = "amplitude over noise amplitude, per square root of a watt"
UNITS = {
    "channels": _AMPLITUDE,
    "estimates": _AMPLITUDE,
    "actual": _AMPLITUDE,
    "drop": "a number that the samples of one drop of users share",
    "lat_deg": "degrees north",
    "lon_deg": "degrees east",
    "power_w": "W",
    "rate_mbps": "Mbps",
    "satisfied": "true or false",
    "inputs": "min-max scaled channel magnitude",
    "targets": "min-max scaled power",
}
Chunk = Mapping[str, NDArray[Any]]


@dataclass(frozen=True)
class Origin:
    """What a dataset of channels records of the user's file that it came from."""

    source: str
    noise_power_w: float | None = None
    """What the file's channels were divided by. Release 0.1 did not record it."""
    warnings: tuple[str, ...] = ()
    """Doubts about how the file was read, a line each."""
    repeated_share: float | None = None
    """Of a test set: the share of its samples that nearly repeat a training sample."""

    def attributes(self) -> dict[str, Any]:
        """Return it as `write_dataset` stores it."""
        known = {name: value for name, value in asdict(self).items() if value is not None}
        return known | {"warnings": json.dumps(self.warnings)}


def write_dataset(
    path: Path, kind: str, samples: int, chunks: Iterable[Chunk], about: Mapping[str, Any]
) -> None:
    """Write consecutive chunks as one dataset, whose bytes do not depend on the chunk size.

    Args:
        path: the file, which appears only when it is whole.
        kind: `channels`, `pairs`, `labels` or `normalised`.
        samples: the rows of all chunks together.
        chunks: arrays by name, with a row a sample.
        about: attributes to store with it.
    """
    # Through a Python file, a full disk is an OSError; HDF5's own driver can crash on it.
    with (
        atomic_file(path) as draft,
        draft.open("w+b") as stream,
        h5py.File(stream, "w", libver=("v108", "v108")) as file,
    ):
        file.attrs.update({"kind": kind, "format_version": FORMAT_VERSION, **about})
        start = 0
        for chunk in chunks:
            for name, rows in chunk.items():
                if name not in file:
                    file.create_dataset(name, (samples, *rows.shape[1:]), rows.dtype)
                    file[name].attrs["units"] = UNITS[name]
                file[name][start : start + len(rows)] = rows
            start += len(rows)
        if start != samples:
            raise RuntimeError(f"{path}: got {start} of {samples} samples")


@contextmanager
def open_dataset(path: Path, kind: str) -> Iterator[h5py.File]:
    """Open a dataset for reading, having checked its kind and its format version."""
    if not path.exists():
        raise InputError(f"{path} does not exist; `dvc repro` makes it")
    try:
        file = h5py.File(path, "r")
    except OSError as error:
        raise InputError(f"{path} is damaged ({error}); `dvc repro` makes it again") from None
    with file:
        if file.attrs.get("kind") != kind:
            raise InputError(f"{path} is not a beamshare dataset of {kind}")
        if file.attrs["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} was written by a newer beamshare; upgrade to read it")
        yield file


def channel_shape(path: Path) -> tuple[int, int, int]:
    """Samples, beams and users of a dataset of channels."""
    with open_dataset(path, "channels") as file:
        samples, beams, users = file["channels"].shape
    return samples, beams, users


def channel_origin(path: Path) -> Origin | None:
    """The file behind a dataset of channels, or None if they were drawn from the scenario."""
    with open_dataset(path, "channels") as file:
        about = dict(file.attrs)
    if "source" not in about:
        return None
    numbers = {
        key: float(about[key]) for key in ("noise_power_w", "repeated_share") if key in about
    }
    return Origin(
        about["source"], warnings=tuple(json.loads(about.get("warnings", "[]"))), **numbers
    )


def channel_drops(path: Path) -> Indices | None:
    """[samples] each row's drop, or None if the dataset does not group its rows."""
    with open_dataset(path, "channels") as file:
        return file["drop"][:] if "drop" in file else None


def cut_between_drops(drops: Indices | None, row: int) -> int:
    """Move a cut before `row` to the nearest start of a drop, if there are several drops."""
    starts = np.flatnonzero(np.diff([] if drops is None else drops)) + 1
    return int(starts[np.abs(starts - row).argmin()]) if len(starts) else row


@contextmanager
def rows_of(path: Path | str, start: int) -> Iterator[None]:
    """Name the file, and the row in it, when a sample of the chunk from row `start` is bad."""
    try:
        yield
    except SampleError as error:
        raise InputError(f"{path}: {SampleError(start + error.sample, error.cause)}") from None


def file_hash(path: Path) -> str:
    """The file's MD5, which is also what dvc.lock records."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, lambda: hashlib.md5(usedforsecurity=False)).hexdigest()
