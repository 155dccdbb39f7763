"""Plain NumPy versions of the paper's methods and the guard, for one sample at a time.

They share no code with the package. The benchmarks time them too.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

BUDGET_W, BANDWIDTH_MHZ, MARGIN_MBPS = 217.27, 500.0, 85.0


def gains(h: NDArray, precoder: str, budget_w: float = BUDGET_W, noise_w: float = 1.0) -> Array:
    """G[k, l] = |h_kᴴ w_l|² / σ², straight from the definitions."""
    users, adjoint = h.shape[1], h.conj().T
    if precoder == "mrt":
        w = h
    else:
        ridge = users * noise_w / budget_w if precoder == "rzf" else 0.0
        w = h @ np.linalg.inv(adjoint @ h + ridge * np.eye(users))
    return np.abs(adjoint @ w) ** 2 / ((np.abs(w) ** 2).sum(axis=0) * noise_w)


def sinr(g: Array, power: Array) -> Array:
    own = g.diagonal()
    return own * power / (1 + (g - np.diag(own)) @ power)


def rates(g: Array, power: Array) -> Array:
    return BANDWIDTH_MHZ * np.log2(1 + sinr(g, power))


def target(demand: Array) -> Array:
    return 2 ** (demand / BANDWIDTH_MHZ) - 1


def water_fill(floor: Array, budget: float) -> Array:
    ordered = np.sort(floor)
    levels = (budget + ordered.cumsum()) / np.arange(1, len(floor) + 1)
    return np.maximum(levels.min() - floor, 0)


def constraints(g: Array, alpha: Array) -> tuple[Array, Array]:
    """I − F and b, where the demands read (I − F)·p ≥ b."""
    b = alpha / g.diagonal()
    matrix = -b[:, None] * g
    np.fill_diagonal(matrix, 1.0)
    return matrix, b


def least_power(g: Array, alpha: Array, budget: float = BUDGET_W) -> Array | None:
    """p_min for these targets, or None if the budget cannot meet them."""
    power = np.where(alpha > 0, np.linalg.solve(*constraints(g, alpha)), 0.0)
    return power if power.min() >= 0 and power.sum() <= budget else None


def _share(g: Array, among: Mask, budget: float, equally: bool) -> Array:
    return budget / among.sum() if equally else water_fill(1 / g.diagonal()[among], budget)


def algorithm_2(g: Array, demand: Array, equally: bool = False) -> Array:
    need = target(demand) / g.diagonal()
    if need.sum() <= BUDGET_W:
        return need + _share(g, np.ones(len(g), bool), BUDGET_W - need.sum(), equally)
    order = need.argsort()
    rest = np.ones(len(g), bool)
    rest[order[need[order].cumsum() <= BUDGET_W]] = False
    need[rest] = _share(g, rest, BUDGET_W - need[~rest].sum(), equally)
    return need


def algorithm_3(
    g: Array, demand: Array, equally: bool = False, margin: float = MARGIN_MBPS
) -> Array:
    alpha, everyone = target(demand + margin), np.ones(len(g), bool)
    if (need := least_power(g, alpha)) is not None:
        return need + _share(g, everyone, BUDGET_W - need.sum(), equally)
    power, rest = _share(g, everyone, BUDGET_W, False), everyone.copy()
    while (new := rest & (sinr(g, power) >= alpha)).any():
        power[new] = (alpha * (1 + g @ power - g.diagonal() * power) / g.diagonal())[new]
        rest &= ~new
        if rest.any():
            power[rest] = _share(g, rest, BUDGET_W - power[~rest].sum(), False)
    if equally:
        power[rest] = 0
        among = rest if rest.any() else everyone
        power[among] += _share(g, among, BUDGET_W - power.sum(), True)
    return power


def jointopt(g: Array, demand: Array, precoder: str, equally: bool = False) -> Array:
    return (algorithm_2 if precoder == "zf" else algorithm_3)(g, demand, equally)


def greedy_set(g: Array, alpha: Array) -> Mask:
    admitted, alone = np.zeros(len(g), bool), np.eye(len(g), dtype=bool)
    while True:
        needs = {k: least_power(g, alpha * (admitted | alone[k])) for k in np.where(~admitted)[0]}
        costs = [(need.sum(), k) for k, need in needs.items() if need is not None]
        if not costs:
            return admitted
        admitted[min(costs)[1]] = True


def guard(g: Array, demand: Array, proposal: Array) -> Array:
    alpha, proposal = target(demand), proposal * (BUDGET_W / proposal.sum())
    admitted = np.ones(len(g), bool)
    if least_power(g, alpha) is None:
        admitted[:] = False
        for k in np.argsort(-rates(g, proposal) / np.maximum(demand, 1e-300)):
            admitted[k] = True
            admitted[k] = least_power(g, alpha * admitted) is not None
        admitted = max(admitted, greedy_set(g, alpha), key=lambda users: users.sum())
    matrix, b = constraints(g, alpha * admitted)
    inverse = np.linalg.inv(matrix)
    least, extra = inverse @ b, inverse @ np.maximum(matrix @ proposal - b, 0)
    return least + extra * ((BUDGET_W - least.sum()) / extra.sum())
