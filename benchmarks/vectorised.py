"""JointOpt for a whole batch in NumPy, with no loop over samples: the peer for batch speed.

It has the shortcuts that a careful user would find: real arithmetic when the phases cancel, gains
from the inverse Gram matrix alone, and iterations only on the samples that still need them.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Array, Channels
from tests.solvers.reference import BANDWIDTH_MHZ, BUDGET_W, MARGIN_MBPS, target


def jointopt_rates(channels: Channels, demand_mbps: float, precoder: str) -> Array:
    """[S, K] rates in Mbps, for ZF or RZF."""
    users = channels.shape[2]
    pivot = channels[:, :1]
    turned = channels * (pivot.conj() / np.abs(pivot))
    if np.abs(turned.imag).max() <= 1e-14 * np.abs(pivot).max():
        turned = np.ascontiguousarray(turned.real)
    gram = turned.conj().transpose(0, 2, 1) @ turned
    demand = np.full(users, demand_mbps)
    if precoder == "zf":
        floor = _diagonal(np.linalg.inv(gram)).real
        return BANDWIDTH_MHZ * np.log2(1 + _algorithm_2(floor, target(demand)) / floor)
    ridge = users / BUDGET_W
    _diagonal(gram)[...] += ridge
    inverse = np.linalg.inv(gram)
    squared, diagonal = (inverse * inverse.conj()).real, _diagonal(inverse).real
    norms = diagonal - ridge * np.einsum("skl->sl", squared)  # HᴴW = I − ridge·inverse
    own, leak = (1 - ridge * diagonal) ** 2 / norms, squared * (ridge**2 / norms)[:, None]
    _diagonal(leak)[...] = 0
    power = _algorithm_3(own, leak, target(demand + MARGIN_MBPS))
    return BANDWIDTH_MHZ * np.log2(1 + own * power / _noise(leak, power))


def _diagonal(matrices: NDArray[Any]) -> Array:
    return np.einsum("skk->sk", matrices)


def _noise(leak: Array, power: Array) -> Array:
    return 1 + np.einsum("skl,sl->sk", leak, power)


def _water_fill(floor: Array, budget: Array) -> Array:
    """A floor of 1e300 leaves a user out."""
    counts = np.arange(1, floor.shape[1] + 1)
    levels = (budget[:, None] + np.sort(floor, axis=1).cumsum(axis=1)) / counts
    return np.maximum(levels.min(axis=1, keepdims=True) - floor, 0)


def _algorithm_2(floor: Array, alpha: Array) -> Array:
    power, open_floor = alpha * floor, floor.copy()
    congested = power.sum(axis=1) > BUDGET_W
    need = power[congested]
    order = need.argsort(axis=1)
    admitted = np.empty(need.shape, bool)
    fits = np.take_along_axis(need, order, axis=1).cumsum(axis=1) <= BUDGET_W
    np.put_along_axis(admitted, order, fits, axis=1)
    power[congested] = need * admitted
    open_floor[congested] = np.where(admitted, 1e300, floor[congested])
    return power + _water_fill(open_floor, BUDGET_W - power.sum(axis=1))


def _algorithm_3(own: Array, leak: Array, alpha: Array) -> Array:
    b: NDArray[Any] = alpha / own
    floor = 1 / own
    matrix = -b[:, :, None] * leak
    _diagonal(matrix)[...] = 1
    power: NDArray[Any] = np.linalg.solve(matrix, b[:, :, None])[:, :, 0]
    rows = np.flatnonzero((power.min(axis=1) < 0) | (power.sum(axis=1) > BUDGET_W))
    power[rows] = 0
    power += _water_fill(floor, BUDGET_W - power.sum(axis=1))
    held = np.zeros((len(rows), own.shape[1]), bool)
    while len(rows):
        current = power[rows]
        need = b[rows] * _noise(leak[rows], current)
        new = ~held & (current >= need)
        held |= new
        kept = np.where(new, need, current) * held
        rest = _water_fill(np.where(held, 1e300, floor[rows]), BUDGET_W - kept.sum(axis=1))
        power[rows] = np.where(held, kept, rest)
        going = new.any(axis=1)
        rows, held = rows[going], held[going]
    return power
