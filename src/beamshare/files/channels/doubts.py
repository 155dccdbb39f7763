"""Find the other ways in which an array could be read, when no option has settled it.

Samples usually outnumber beams and users, so a longer axis that was read as either is doubted.
That misses beams that outnumber the samples and were taken for them. There the values tell: each
user hears a few beams well, so sums of power over the beams are more even than chance makes them.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beamshare.errors import InputError
from beamshare.files.arrays.lazy_array import Variable
from beamshare.files.channels.axes import CROWDED, DROPPED, ChannelAxes
from beamshare.files.channels.source import setting
from beamshare.files.tables.units import DECIBELS

_AXES = setting("axes")
_PROBED = 48
"""Entries that are looked at along each axis."""
_CHANCE = 4.5
"""By chance, m sums are e^(_CHANCE/√m) times as even about once in a hundred."""
_ALIKE = 0.6
"""Blocks are samples if they differ by less than this share of what neighbouring rows do. Rows
are, if what they have in common makes more than this share of the variance."""
_TOO_MANY_BEAMS_A_USER = 10
_TERMINAL_COLUMNS = range(3, 9)
_STRONG_AMPLITUDE = 3.0
_POWER = re.compile(r"gain|pow|si?nr|loss", re.IGNORECASE)


def fault_advice(layout: ChannelAxes, settled: bool) -> Iterator[str]:
    """Yield what could be done about a layout that does not fit. A settled order is not doubted."""
    if not settled and (others := _other_orders(layout)):
        yield f"{_AXES} sets another order, such as {_listed(others)}"
    if not (settled or layout.sample_axes):
        yield f"if matrices are stacked, give the size of one with {setting('beams')}, or --users"
    if layout.fault() == CROWDED:
        yield "so many users must take turns, which `beamshare schedule` plans"
    yield from _terminals_advice(layout.variable)


def order_doubts(layout: ChannelAxes, stacked: bool) -> Iterator[str]:
    """Yield a line for each other order that is plausible. `stacked` settles the samples."""
    variable, beams, users = layout.variable, layout.size("n"), layout.size("k")
    start = f"{variable.where} was read as {layout}"
    keep = f"or to {layout.letters} to keep this reading"
    values, others = _corner(variable), _other_orders(layout)
    one_stack = sorted(layout.letters) == sorted("snk") and not (variable.cells or stacked)
    if one_stack and variable.is_matrix and _samples_in_doubt(layout, others, values):
        yield f"{start}; other orders fit, so set {_AXES} to {_listed(others)}, {keep}"
    transposed = layout.letters.translate(str.maketrans("nk", "kn"))
    if beams == users > 1:
        why = "a square matrix cannot show its order"
        yield f"{start}, but {why}; if its rows are users, set {_AXES} to {transposed}, {keep}"
    if one_stack and not np.iscomplexobj(values) and (values < 0).any():
        orders = [other.letters for other in (layout, *others) if other.size("s") == 2]
        if orders:
            parts = orders[0].replace("s", "c")
            yield f"{start}; if the 2 is real and imaginary parts, set {_AXES} to {parts}, {keep}"


def stack_doubts(layout: ChannelAxes) -> Iterator[str]:
    """Yield a line if one tall matrix may be several."""
    start = f"{layout.variable.where} was read as {layout}"
    keep = f"or set the beams to {layout.size('n')} to keep this reading"
    matrix = np.nan_to_num(np.abs(layout.read(0, 1)[0]), posinf=0)
    if min(matrix.shape) >= 4 and _unevenness(matrix)[0] > _ALIKE * len(matrix):
        yield f"{start}; if each row is a sample, set {setting('beams')} and the users too, {keep}"
    elif beams := _stacked_beams(matrix):
        yield (
            f"{start}; if it is a stack of samples, set {setting('beams')} to the beams of one, "
            f"such as {beams}, {keep}"
        )


def value_doubts(variable: Variable) -> Iterator[str]:
    """Refuse real values that are clearly in dB, and yield a line if they may not be amplitudes."""
    if variable.is_complex:
        return
    values = _corner(variable)
    typical = np.median(np.abs(values[values != 0])) if values.any() else 0.0
    advice = f"set {setting('values')} to db, power or amplitude"
    advice = "; ".join([advice, *_terminals_advice(variable)])
    if DECIBELS.search(variable.own_name):
        raise InputError(f"{variable.where} is in dB, by its name; {advice}")
    if typical > _STRONG_AMPLITUDE and np.mean(values < 0) > 0.9:
        raise InputError(
            f"{variable.where} looks like dB, with values near -{typical:.0f}; {advice}"
        )
    if _STRONG_AMPLITUDE < typical < 300:
        yield f"{variable.where} was read as amplitudes, but {typical:.0f} may be dB; {advice}"
    elif _POWER.search(variable.own_name) and (values >= 0).all():
        yield f"{variable.where} was read as amplitudes, but its name suggests powers; {advice}"


def _terminals_advice(variable: Variable) -> Iterator[str]:
    rows, columns = variable.shape[0], math.prod(variable.shape[1:])
    if not variable.is_complex and rows > columns in _TERMINAL_COLUMNS:
        yield "if its rows are terminals' positions, `beamshare schedule --columns` plans them"


def _samples_in_doubt(layout: ChannelAxes, others: list[ChannelAxes], values: NDArray[Any]) -> bool:
    """Say whether the shape, or else the values, speak for another axis as the samples."""
    samples, beams = map(layout.order.index, "sn")
    other_beams = [other.order.index("n") for other in others if other.order[samples] != "s"]
    if layout.size("s") < max(map(layout.size, "nk")) or layout.size("k") == 1:
        return bool(other_beams)
    uneven = _unevenness(values)
    chance = math.exp(-_CHANCE * math.sqrt(values.shape[samples] / values.size))
    return samples in other_beams and uneven[samples] < min(chance, uneven[beams] / 2)


def _stacked_beams(matrix: NDArray[Any]) -> int | None:
    """Find the height of the blocks that one tall matrix may be made of."""
    rows, users = matrix.shape
    heights = [height for height in range(max(users, 2), rows) if rows % height == 0]
    for height in heights if matrix.size > 16 else ():
        row_step, block_step = (np.abs(matrix[at:] - matrix[:-at]).mean() for at in (1, height))
        if block_step < _ALIKE * row_step:
            return height
    return heights[0] if heights and rows > _TOO_MANY_BEAMS_A_USER * max(users, 3) else None


def _other_orders(layout: ChannelAxes) -> list[ChannelAxes]:
    """The orders that fit: first the usual ones, with samples at an end, and the most samples."""
    orders = permutations(layout.letters) if len(layout.letters) <= 3 else ()
    pattern = re.sub(f"[^{DROPPED}]", "{}", layout.order)
    others = [replace(layout, order=pattern.format(*order)) for order in dict.fromkeys(orders)]
    fitting = [other for other in others[1:] if not other.fault()]
    return sorted(fitting, key=lambda other: (other.letters[1] == "s", -other.size("s")))


def _listed(layouts: list[ChannelAxes]) -> str:
    return " or ".join(f"{layout.letters} ({layout})" for layout in layouts)


def _corner(variable: Variable) -> NDArray[Any]:
    """Read the first entries along each axis. Those that are not finite count as 0."""
    most = _PROBED if len(variable.shape) <= 4 else 8
    values = variable.block((slice(0, most),) * len(variable.shape))
    return np.where(np.isfinite(values), values, 0)


def _unevenness(values: NDArray[Any]) -> list[float]:
    """For each axis, the variance of the sums of power along it, over that of independent terms."""
    power = (np.abs(values) / (np.abs(values).max() or 1.0)) ** 2
    if not power.var():
        return [1.0] * power.ndim
    return [power.sum(axis).var() / power.var() / size for axis, size in enumerate(power.shape)]
