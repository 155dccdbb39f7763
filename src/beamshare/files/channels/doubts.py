"""Find the other ways in which an array could be read, when no option has settled it.

Shapes alone seldom tell, but the values help. Each user hears a few beams well, so sums of power
over the beams are more even than chance would make them. Samples repeat a pattern, so sums over
the samples are less even.
"""

import math
import re
from collections.abc import Iterator
from functools import partial
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beamshare.errors import InputError
from beamshare.files.arrays.lazy_array import Variable
from beamshare.files.channels.axes import DROPPED, Layout
from beamshare.files.channels.source import setting
from beamshare.files.tables.units import DECIBELS

_AXES = setting("axes")
_PROBED = 48
"""Entries that are looked at along each axis."""
_CHANCE = 4.5
"""By chance, m sums are e^(_CHANCE/√m) times as even, or as uneven, about once in a hundred."""
_ALIKE = 0.6
"""Blocks are samples if they differ by less than this share of what neighbouring rows do. Rows
are, if what they have in common makes more than this share of the variance."""
_MANY_BEAMS_A_USER, _TOO_MANY_BEAMS_A_USER = 4, 10
_STRONG_AMPLITUDE = 3.0
_POWER = re.compile(r"gain|pow|si?nr|loss", re.IGNORECASE)


def order_advice(layout: Layout) -> str:
    """Say what could be done about a layout that does not fit."""
    others = _fitting_orders(layout)
    if len(others) > 1 and _is_one_stack(layout):
        others.sort(key=partial(_misfit, _unevenness(_corner(layout.variable))))
    advice = f"{_AXES} sets another order"
    advice += f", such as {others[0].letters} for {others[0]}" if others else ""
    if not layout.sample_axes:
        advice += (
            f"; if matrices are stacked, give the size of one with {setting('beams')}, or --users"
        )
    return advice


def order_doubts(layout: Layout) -> Iterator[str]:
    """Yield a line for each other order that is plausible."""
    variable = layout.variable
    start = f"{variable.where} was read as {layout}"
    keep = f"or to {layout.letters} to keep this reading"
    values = _corner(variable)
    if other := _better_order(layout, values):
        either = f" or {_transposed(other).letters}" * (other.size("n") == other.size("k"))
        yield f"{start}; if it is {other}, set {_AXES} to {other.letters}{either}, {keep}"
    if layout.size("n") == layout.size("k") > 1:
        yield (
            f"{start}, but a square matrix cannot show its order; if its rows are users, set "
            f"{_AXES} to {_transposed(layout).letters}, {keep}"
        )
    if _is_one_stack(layout) and not np.iscomplexobj(values) and (values < 0).any():
        orders = [other.letters for other in _fitting_orders(layout) if other.size("s") == 2]
        if orders:
            parts = orders[0].replace("s", "c")
            yield f"{start}; if the 2 is real and imaginary parts, set {_AXES} to {parts}, {keep}"


def stack_doubts(layout: Layout) -> Iterator[str]:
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


def _better_order(layout: Layout, values: NDArray[Any]) -> Layout | None:
    """Find an order that the values, or failing them the shape, support more than this one."""
    if not (_is_one_stack(layout) and layout.variable.is_matrix):
        return None
    shape, uneven = layout.variable.shape, _unevenness(values)
    samples, beams, users = map(layout.order.index, "snk")
    others = sorted(_fitting_orders(layout), key=partial(_misfit, uneven))
    if shape[users] == 1:  # An axis of length 1 is seldom the users.
        return next((other for other in others if other.order[users] == "s"), None)
    chance = [math.exp(_CHANCE * math.sqrt(size / values.size)) for size in values.shape]
    if uneven[samples] == max(uneven) > chance[samples]:
        return None
    for other in others:
        axis, other_beams = map(other.order.index, "sn")
        if axis == samples:
            continue
        longer, repeats = shape[axis] > shape[samples], uneven[axis] > 0.9 * values.shape[axis]
        many_beams = longer and axis == beams and shape[beams] > _MANY_BEAMS_A_USER * shape[users]
        square = other.size("n") == other.size("k") and shape[beams] != shape[users]
        odd_shape = (many_beams or square) and other.letters[1] != "s"
        if (
            uneven[other_beams] < min(1 / chance[other_beams], uneven[beams] / 2)
            or ((longer or repeats) and uneven[axis] > max(chance[axis], 1.5 * uneven[samples]))
            or (odd_shape and not uneven[beams] < 1 / chance[beams])
        ):
            return other
    return None


def _stacked_beams(matrix: NDArray[Any]) -> int | None:
    """Find the height of the blocks that one tall matrix may be made of."""
    rows, users = matrix.shape
    heights = [height for height in range(max(users, 2), rows) if rows % height == 0]
    for height in heights if matrix.size > 16 else ():
        row_step, block_step = (np.abs(matrix[at:] - matrix[:-at]).mean() for at in (1, height))
        if block_step < _ALIKE * row_step:
            return height
    return heights[0] if heights and rows > _TOO_MANY_BEAMS_A_USER * max(users, 3) else None


def _is_one_stack(layout: Layout) -> bool:
    """Whether there is one axis of samples, and nothing in the file says which."""
    return sorted(layout.letters) == sorted("snk") and not layout.variable.cells


def _fitting_orders(layout: Layout) -> list[Layout]:
    orders = permutations(layout.letters) if len(layout.letters) <= 3 else ()
    pattern = re.sub(f"[^{DROPPED}]", "{}", layout.order)
    others = [Layout(layout.variable, pattern.format(*order)) for order in orders]
    return [other for other in others if not other.fault()]


def _misfit(uneven: list[float], layout: Layout) -> float:
    """Lower for an order whose beams are even and whose samples are not."""
    return uneven[layout.order.index("n")] / (uneven[layout.order.index("s")] or 1.0)


def _transposed(layout: Layout) -> Layout:
    return Layout(layout.variable, layout.order.translate(str.maketrans("nk", "kn")))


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
