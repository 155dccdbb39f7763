"""Read a pattern from one .mat, .npz or HDF5 file of latitudes, longitudes, gains and phases."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from beamshare.arrays import Array
from beamshare.channel.grid import GainGrid
from beamshare.errors import InputError
from beamshare.files.arrays.lazy_array import Variable
from beamshare.files.arrays.variables import VariableFile, open_variables
from beamshare.files.cells import listed, printable, quoted
from beamshare.files.patterns.grid import Lattice, check_gains, check_size, pick_beams

_NAMES = {  # The usual name, and what a name in lower case must hold to pass for it.
    "lat_deg": r"(?<![a-z])lat(s|itudes?)?(deg|grid|vec)?(?![a-z])",
    "lon_deg": r"(?<![a-z])lon(g?s?|gitudes?)(deg|grid|vec)?(?![a-z])",
    "gain_dbi": r"gain|dbi|^g$",
    "phase_deg": r"phase",
}


def read_array_pattern(path: Path, cluster: Sequence[int] | None) -> GainGrid:
    """Return the cluster's beams, which are numbered from 1 along the file's axis of beams."""
    with open_variables(path) as file:
        lat, lon, gain = (_require(file, name) for name in ("lat_deg", "lon_deg", "gain_dbi"))
        phase = _find(file, "phase_deg")
        if phase and phase.shape != gain.shape:
            raise InputError(f"{path}: {_show(phase)} must have the shape of {_show(gain)}")
        beam_axis, lat_shape, lon_shape = _layout(file, lat, lon, gain)
        beams = 1 if beam_axis is None else gain.shape[beam_axis]
        check_size(path, beams, math.prod(gain.shape) // beams)
        numbers = pick_beams(path, range(1, beams + 1), cluster)
        points = np.broadcast_arrays(lat.read().reshape(lat_shape), lon.read().reshape(lon_shape))
        lattice = Lattice.fit(path, points[0].ravel(), points[1].ravel())
        gain_dbi = lattice.arrange(_read_beams(gain, beam_axis, numbers))
        for number, beam_dbi in zip(numbers, gain_dbi, strict=True):
            check_gains(f"{path}: beam {number}", lattice, beam_dbi)
        phase_deg = None
        if phase:
            values = lattice.arrange(_read_beams(phase, beam_axis, numbers))
            phase_deg = _phase_deg(phase, values, lattice, gain_dbi, numbers)
    names = tuple(map(str, numbers))
    return GainGrid(lattice.lat_deg, lattice.lon_deg, gain_dbi, names, phase_deg, str(path))


def _find(file: VariableFile, usual_name: str) -> Variable | None:
    """Return the array of the usual name, with or without its unit, or else of a name like it."""
    arrays = [array for array in file.variables.values() if math.prod(array.shape) > 1]
    found: list[Variable] = []
    for name in (f"^{usual_name}$", f"^{usual_name.partition('_')[0]}$", _NAMES[usual_name]):
        found = found or [array for array in arrays if re.search(name, array.own_name.lower())]
    if len(found) > 1:
        raise InputError(
            f"{file.path}: several variables could be {usual_name}, so give that name to one "
            f"alone: {listed([*map(str, found)])}"
        )
    if found and found[0].is_complex:
        raise InputError(
            f"{file.path}: {_show(found[0])} is complex; store gain_dbi and phase_deg apart"
        )
    return found[0] if found else None


def _require(file: VariableFile, usual_name: str) -> Variable:
    if (variable := _find(file, usual_name)) is None:
        raise InputError(f"{file.path}: no array is named {usual_name}; it holds {file.contents()}")
    return variable


def _layout(
    file: VariableFile, lat: Variable, lon: Variable, gain: Variable
) -> tuple[int | None, tuple[int, ...], tuple[int, ...]]:
    """Return the gains' axis of beams, and shapes that spread the coordinates over the others."""
    lat_shape, lon_shape = (tuple(size for size in v.shape if size != 1) for v in (lat, lon))
    forms: list[tuple[tuple[int, ...], tuple[int, ...]]] = []
    if len(lat_shape) == len(lon_shape) == 1:  # The two axes, with latitude first or else second.
        forms += [((*lat_shape, 1), (1, *lon_shape)), ((1, *lat_shape), (*lon_shape, 1))]
    if lat_shape == lon_shape:  # A latitude and a longitude for every point.
        forms.append((lat_shape, lon_shape))
    last = len(gain.shape) - 1
    for axis in (None, last, 0) if gain.matlab else (None, 0, last):
        points = tuple(size for position, size in enumerate(gain.shape) if position != axis)
        for form in forms:
            if points == tuple(map(max, *form)):
                return axis, *form
    raise InputError(
        f"{file.path}: {_show(gain)} does not fit {_show(lat)} and {_show(lon)}; it must be "
        "[beams, latitudes, longitudes] or [latitudes, longitudes, beams]"
    )


def _read_beams(variable: Variable, axis: int | None, numbers: Sequence[int]) -> Array:
    """Return [N, P]."""
    if axis is None:
        return variable.read().reshape(1, -1)
    span = np.moveaxis(variable.read(axis, min(numbers) - 1, max(numbers)), axis, 0)
    return span[np.subtract(numbers, min(numbers))].reshape(len(numbers), -1)


def _phase_deg(
    phase: Variable, values: Array, lattice: Lattice, gain_dbi: Array, numbers: Sequence[int]
) -> Array:
    """Check the phases, and take their unit from their name or else from where they wrap."""
    has_gain = np.isfinite(gain_dbi)
    if (missing := has_gain & ~np.isfinite(values)).any():
        beam, cell = divmod(int(missing.argmax()), missing[0].size)
        raise InputError(
            f"{phase.path}: beam {numbers[beam]} has a gain but no phase at {lattice.place(cell)}"
        )
    values = np.where(has_gain, values, np.nan)
    largest = np.nanmax(np.abs(values))
    degrees_a_unit = {"deg": 1.0, "rad": math.degrees(1)}
    named = [scale for unit, scale in degrees_a_unit.items() if unit in phase.own_name.lower()]
    wrapping = [
        scale
        for scale in degrees_a_unit.values()
        if largest == 0 or any(0.98 < largest * scale / turn < 1.001 for turn in (180, 360))
    ]
    if not named and not wrapping:
        raise InputError(
            f"{phase.path}: {quoted(phase.name)} could be in degrees or in radians; name it "
            "phase_deg or phase_rad"
        )
    return values * (named or wrapping)[0]


def _show(variable: Variable) -> str:
    return printable(str(variable))
