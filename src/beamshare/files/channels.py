"""Open a user's channel file, in any format, as samples of [N, K] matrices."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from beamshare.arrays import Channels
from beamshare.errors import InputError
from beamshare.files.arrays.lazy_array import Variable
from beamshare.files.arrays.variables import VariableFile, is_array_file, open_variables
from beamshare.files.cells import listed, printable, quoted
from beamshare.files.limits import MAX_SAMPLES
from beamshare.link.arguments import MAX_BEAMS, MAX_USERS

_AXIS_NAMES = {"s": "samples", "n": "beams", "k": "users"}
_SET_AXES = "--axes or channel_file.axes"
_PLAUSIBLE_SNR_DB = (-30.0, 70.0)


@dataclass(frozen=True)
class ChannelSource:
    """The channels in a file. Their values are checked later, where they are used."""

    variable: Variable
    axes: str
    """A letter for each axis of the variable: s for samples, n for beams, k for users."""
    samples: int
    beams: int
    users: int
    description: str
    """How the file was read."""
    warnings: tuple[str, ...]
    """Lines to show the user, each of which names the file."""

    @property
    def batched(self) -> bool:
        """Whether the file has an axis of samples."""
        return "s" in self.axes

    def read(self, start: int, stop: int) -> Channels:
        """Return samples `start:stop` as [S, N, K], float64 or complex128."""
        if self.batched:
            values = self.variable.read(self.axes.index("s"), start, stop)
        else:
            values = self.variable.read()
        dropped = [letter for letter in "snk" if letter not in self.axes]
        values = values.reshape(values.shape + (1,) * len(dropped))
        values = values.transpose([[*self.axes, *dropped].index(letter) for letter in "snk"])
        return np.ascontiguousarray(values if self.batched else values[start:stop])


@contextmanager
def open_channels(
    path: Path,
    variable: str | None = None,
    axes: str | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Iterator[ChannelSource]:
    """Open a .npy, .npz, HDF5, MATLAB or CSV file.

    Args:
        variable: its name, if the file has several.
        axes: their order, such as "nks", which is MATLAB's default; other formats have "snk".
        decimal, encoding: for a CSV file that leaves them open, as in `read_demands`.
    """
    axes = None if axes is None else _checked_axes(axes)
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{path}: channels are not read from workbooks; save the sheet as CSV")
    if is_array_file(path):
        with open_variables(path) as file:
            chosen = _only_candidate(file) if variable is None else file.get(variable)
            yield _source(chosen, axes, file.matlab)
        return
    if variable is not None:
        raise InputError(f"{path}: a text file has no variables, so none is {quoted(variable)}")
    from beamshare.files.tables.channel_matrix import read_matrix

    matrix = read_matrix(path, decimal, encoding)
    source = _source(matrix.variable, axes or matrix.axes, matlab=False)
    yield replace(source, warnings=matrix.warnings)


def noise_warning(channels: Channels, max_power_w: float, noise_power_w: float) -> str | None:
    """Warn if the median user's SNR, alone with an equal share of the power, is implausible."""
    with np.errstate(all="ignore"):
        gain = np.median(np.sum(np.abs(channels) ** 2, axis=-2))
        snr_db = 10 * np.log10(gain * max_power_w / channels.shape[-1] / noise_power_w)
    low, high = _PLAUSIBLE_SNR_DB
    if not np.isfinite(snr_db) or low <= snr_db <= high:
        return None
    if snr_db < low:
        cause = "the channels may not be divided by the noise amplitude, so give the noise power"
    else:
        cause = "the noise may be applied twice, or the channels may not be amplitudes"
    return f"the typical SNR is {snr_db:.0f} dB with a noise power of {noise_power_w:g} W; {cause}"


def _checked_axes(axes: str) -> str:
    letters = axes.lower().replace(",", "").replace(" ", "")
    if sorted(letters) not in (["k", "n"], ["k", "n", "s"]):
        raise InputError(
            f"axes {quoted(axes)} must order the letters n (beams), k (users) and, for several "
            "samples, s: for example nks, snk or kn"
        )
    return letters


def _only_candidate(file: VariableFile) -> Variable:
    arrays = [variable for variable in file.variables.values() if len(variable.shape) in (2, 3)]
    # MATLAB's scalars and vectors have two axes too; they count only if nothing else does.
    matrices = [variable for variable in arrays if sum(size > 1 for size in variable.shape) > 1]
    candidates = matrices or arrays
    named = [variable for variable in arrays if variable.name == "channels"]
    if len(named or candidates) == 1:
        return (named or candidates)[0]
    if candidates:
        raise InputError(
            f"{file.path}: the channels could be {listed(list(map(str, candidates)))}; choose "
            "with --variable or channel_file.variable"
        )
    raise InputError(
        f"{file.path}: channels have 2 or 3 axes of numbers, but the file holds {file.contents()}"
    )


def _source(variable: Variable, axes: str | None, matlab: bool) -> ChannelSource:
    shape, where = variable.shape, f"{variable.path}: {printable(str(variable))}"
    if len(shape) not in (2, 3):
        raise InputError(f"{where} is not a shape of channels, which have 2 or 3 axes")
    if math.prod(shape) == 0:
        raise InputError(f"{where} is empty")
    order = axes or ("nk" if len(shape) == 2 else "nks" if matlab else "snk")
    if matlab:  # It drops a last axis of length 1.
        order = order[: len(shape)]
    if len(order) != len(shape):
        raise InputError(f"{where} has {len(shape)} axes, but {quoted(order)} names {len(order)}")
    sizes = dict.fromkeys("snk", 1) | dict(zip(order, shape, strict=True))
    samples, beams, users = sizes.values()
    shown = dict.fromkeys(order + "nk")
    reading = " x ".join(f"{sizes[letter]:,} {_AXIS_NAMES[letter]}" for letter in shown)
    if cause := _size_fault(samples, beams, users):
        raise InputError(f"{where}, read as {reading}, {cause}; {_SET_AXES} sets another order")
    warnings = []
    square = shape[1:] if matlab else shape[:2]
    if axes is None and len(shape) == 3 and beams != users and square[0] == square[1] > 1:
        warnings.append(
            f"{where} was read as {reading}; if its samples come {'first' if matlab else 'last'}, "
            f"set {_SET_AXES} to {'snk' if matlab else 'nks'}"
        )
    name = f", variable {quoted(variable.name)}" if variable.name else ""
    values = "complex" if variable.is_complex else "real"
    description = f"{variable.kind}{name}, {values}, {reading} (axes {order})"
    return ChannelSource(variable, order, samples, beams, users, description, tuple(warnings))


def _size_fault(samples: int, beams: int, users: int) -> str | None:
    if users > beams:
        return "has more users than beams"
    if beams > MAX_BEAMS or users > MAX_USERS:
        return f"is past the limit of {MAX_BEAMS:,} beams and {MAX_USERS} users"
    if samples > MAX_SAMPLES:
        return f"is past the limit of {MAX_SAMPLES:,} samples"
    return None
