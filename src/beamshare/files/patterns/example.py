"""Write the default antenna as a measured pattern, to try the pipeline or to copy the format.

python -m beamshare.files.patterns.example inputs/pattern        a text file a beam
python -m beamshare.files.patterns.example inputs/pattern.npz    or .mat, or .h5
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np
from scipy.io import savemat

from beamshare.channel.grid import Footprint
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Scenario
from beamshare.errors import InputError
from beamshare.files.atomic import atomic_file, atomic_folder

_STEP_DEG = 0.25
_FORMAT_VERSION = 1


def default_footprint() -> Footprint:
    """Return the default scenario's gains on a grid of 0.25° steps that holds the main lobes."""
    lat_deg = np.arange(36, 64 + _STEP_DEG, _STEP_DEG)
    lon_deg = np.arange(-2, 22 + _STEP_DEG, _STEP_DEG)
    return ChannelSampler(Scenario()).gains_at(lat_deg, lon_deg)


def write_pattern(path: Path, footprint: Footprint) -> None:
    """Write a new .npz, .mat or .h5 file or, if `path` has no suffix, a folder of text files."""
    suffix = path.suffix.lower()
    if suffix not in ("", ".npz", ".mat", ".h5"):
        raise InputError(f"{path}: give a folder's name, or one that ends in .npz, .mat or .h5")
    if path.exists():
        raise InputError(f"{path}: it exists already, and is left as it is")
    with (atomic_file if suffix else atomic_folder)(path) as draft:
        (_write_arrays if suffix else _write_text_files)(draft, footprint)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(
        prog="python -m beamshare.files.patterns.example",
        description="Write the default antenna's seven beams on a grid of 0.25° steps.",
    )
    parser.add_argument("path", type=Path, help="a new folder, or a new .npz, .mat or .h5 file")
    path = parser.parse_args(arguments).path
    try:
        write_pattern(path, default_footprint())
    except (InputError, OSError) as error:
        parser.exit(2, f"{error}\n")
    print(f"Wrote {path}")


def _write_text_files(folder: Path, footprint: Footprint) -> None:
    points = np.meshgrid(footprint.lat_deg, footprint.lon_deg, indexing="ij")
    for name, gain_dbi in zip(footprint.beam_names, footprint.gain_dbi, strict=True):
        rows = np.stack([*points, gain_dbi], axis=-1).reshape(-1, 3)
        np.savetxt(folder / f"beam_{name}.txt", rows, fmt="%.4f")


def _write_arrays(path: Path, footprint: Footprint) -> None:
    arrays = {
        "format_version": np.array(_FORMAT_VERSION),
        "lat_deg": footprint.lat_deg,
        "lon_deg": footprint.lon_deg,
        "gain_dbi": footprint.gain_dbi,
    }
    with path.open("w+b") as file:
        if path.suffix.lower() == ".npz":
            np.savez(file, allow_pickle=False, **arrays)
        elif path.suffix.lower() == ".mat":
            savemat(file, arrays | {"gain_dbi": np.moveaxis(footprint.gain_dbi, 0, -1)})
        else:
            with h5py.File(file, "w") as hdf5:
                hdf5.update(arrays)


if __name__ == "__main__":
    main()
