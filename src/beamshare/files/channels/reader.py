"""Open a user's channels, in any format, as samples of [N, K] matrices."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from beamshare.arrays import Channels
from beamshare.errors import InputError
from beamshare.files.arrays.lazy_array import DATASET, OCTAVE, Variable
from beamshare.files.arrays.variables import is_array_file, open_variables
from beamshare.files.arrays.views import joined
from beamshare.files.cells import quoted
from beamshare.files.channels.axes import ChannelAxes, check_axes, lay_out
from beamshare.files.channels.choice import choose_variable
from beamshare.files.channels.doubts import fault_advice, order_doubts, stack_doubts, value_doubts
from beamshare.files.channels.several import concatenated
from beamshare.files.channels.source import ChannelSource, setting
from beamshare.files.folders import find_files

Paths = Path | Sequence[Path]


@dataclass(frozen=True)
class Reading:
    """What a user says about a file, where the file leaves it open.

    Attributes:
        variable: the channels' name, if the file has several arrays.
        axes: their order, such as "nks", which is MATLAB's default; other formats have "snk".
        imag: the imaginary parts: a variable's name, or the path of as many other files.
        beams, users: of one matrix, where the samples are stacked in one tall or wide matrix.
        values: "amplitude", "power" or "db".
        conjugate: whether users receive hᵀx, as in y = Hx with a row a user, and not hᴴx.
        decimal, encoding: for a CSV file, as in `read_demands`.
        many_users: whether the users take turns, so that they may outnumber the beams.
    """

    variable: str | None = None
    axes: str | None = None
    imag: str | Path | None = None
    beams: int | None = None
    users: int | None = None
    values: str | None = None
    conjugate: bool = False
    decimal: str | None = None
    encoding: str | None = None
    many_users: bool = False

    @property
    def stacked(self) -> bool:
        return bool(self.beams or self.users)


@contextmanager
def open_channels(
    path: Paths, variable: str | None = None, axes: str | None = None, **options: Any
) -> Iterator[ChannelSource]:
    """Open a .npy, .npz, HDF5, MATLAB or CSV file, or a folder, a pattern or a list of them.

    The other arguments are the fields of `Reading`.
    """
    reading = Reading(variable, None if axes is None else check_axes(axes), **options)
    paths = [path] if isinstance(path, Path) else path
    files = find_files(*paths)
    readings = [reading] * len(files)
    if isinstance(reading.imag, Path):
        readings = [replace(reading, imag=file) for file in find_files(reading.imag)]
        if len(readings) != len(files):
            raise InputError(
                f"{reading.imag}: {len(readings)} files of imaginary parts do not match "
                f"{len(files)} of real parts"
            )
    with ExitStack() as stack:

        def open_file(number: int, check: bool = False) -> ChannelSource:
            stack.close()  # One file is open at a time.
            return _open_file(stack, files[number], readings[number], check)

        name = str(paths[0]) if len(paths) == 1 else f"{files[0]} and {len(files) - 1:,} more"
        yield concatenated(name, len(files), open_file) if len(files) > 1 else open_file(0, True)


def _open_file(stack: ExitStack, path: Path, reading: Reading, check: bool) -> ChannelSource:
    """Open one file. With `check`, look at its values for other ways to read it."""
    variable, warnings = _open_array(stack, path, reading)
    layout = lay_out(variable, reading.axes, reading.many_users)
    layout = layout.unstacked(reading.beams, reading.users)
    settled = bool(reading.axes or variable.axes)
    if cause := layout.fault():
        advice = fault_advice(layout, settled)
        raise InputError("; ".join([f"{variable.where}, read as {layout}, {cause}", *advice]))
    is_complex = variable.is_complex or "c" in layout.order
    if is_complex and reading.values in ("power", "db"):
        raise InputError(f"{variable.where} is complex, so its values are amplitudes")
    if check and reading.values is None and not is_complex:
        warnings += value_doubts(variable)
    if check and not settled:
        warnings += order_doubts(layout, reading.stacked)
    if check and not (reading.axes or reading.stacked or reading.many_users or layout.sample_axes):
        warnings += stack_doubts(layout)
    if variable.kind == OCTAVE and reading.axes in ("kn", "skn") and path.suffix != ".mat":
        warnings.append(
            f"{variable.where} has the shape that Octave shows; if {reading.axes} is meant to undo "
            "HDF5's reversed axes, leave it out, and if not, name the file .mat"
        )
    name = f", variable {quoted(variable.name)}" if variable.name else ""
    values = {"power": "powers", "db": "dB"}.get(reading.values or "", "real")
    values = ("conjugated" if reading.conjugate else "complex") if is_complex else values
    return ChannelSource(
        name=str(path),
        files=(path, reading.imag) if isinstance(reading.imag, Path) else (path,),
        stored=layout.size("st"),
        beams=layout.size("n"),
        users=layout.size("k"),
        fetch=lambda start, stop: _amplitudes(layout, reading, start, stop),
        place=lambda sample: f"{path}: sample {sample}",
        batched=bool(layout.sample_axes),
        series=layout.runs(outermost=False),
        drops=layout.runs(outermost=True),
        normalised=variable.kind == DATASET,
        description=f"{variable.kind}{name}, {values}, {layout} (axes {layout.letters})",
        warnings=tuple(warnings),
    )


def _open_array(stack: ExitStack, path: Path, reading: Reading) -> tuple[Variable, list[str]]:
    """Return the array, joined to its imaginary parts, and any doubts about the choice."""
    name, imag = reading.variable, reading.imag
    if isinstance(imag, Path):
        if imag.exists() and path.exists() and imag.samefile(path):
            raise InputError(f"{path}: this is given as both the real and the imaginary parts")
        (real, doubts), (imaginary, more) = (
            _open_array(stack, file, replace(reading, imag=None)) for file in (path, imag)
        )
        return joined(real, imaginary), doubts + more
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(
            f"{path}: channels are not read from workbooks; save the sheet as CSV, or if it lists "
            "terminals, `beamshare schedule` plans it, with no --demand"
        )
    if is_array_file(path):
        file = stack.enter_context(open_variables(path))
        if imag is None:
            return choose_variable(file, name)
        imaginary = file.get(imag)
        rest = {key: array for key, array in file.variables.items() if array is not imaginary}
        real, doubts = choose_variable(replace(file, variables=rest), name)
        return joined(real, imaginary), doubts
    if imag is not None:
        raise InputError(f"{imag}: no such file of imaginary parts, and text has no variables")
    if name is not None:
        raise InputError(f"{path}: a text file has no variables, so none is {quoted(name)}")
    from beamshare.files.tables.channel_matrix import read_matrix

    return read_matrix(
        path, reading.decimal, reading.encoding, reading.stacked, bool(reading.values)
    )


def _amplitudes(layout: ChannelAxes, reading: Reading, start: int, stop: int) -> Channels:
    values = layout.read(start, stop)
    if reading.values == "db":
        with np.errstate(over="ignore"):  # What overflows is refused later, as infinite.
            return 10 ** (values / 20)
    if reading.values == "power":
        if (values < 0).any():
            raise InputError(
                f"{layout.variable.where} has negative values, so they are not powers; check "
                f"{setting('values')}"
            )
        return np.sqrt(values)
    return values.conj() if reading.conjugate else values
