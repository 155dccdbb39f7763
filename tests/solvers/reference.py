"""Plain NumPy versions of the paper's methods and the guard, for one sample at a time.

They share no code with the package. The benchmarks time them too.
"""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Feeds = tuple[Array, Array] | None  # The [N, K] shares |W|², and the [N] limits.

BUDGET_W, BANDWIDTH_MHZ, MARGIN_MBPS = 217.27, 500.0, 85.0


def vectors(h: NDArray, precoder: str, budget_w: float = BUDGET_W, noise_w: float = 1.0) -> NDArray:
    """W before its columns are normalised."""
    if precoder == "mrt":
        return h
    users = h.shape[1]
    ridge = users * noise_w / budget_w if precoder == "rzf" else 0.0
    return h @ np.linalg.inv(h.conj().T @ h + ridge * np.eye(users))


def gains(h: NDArray, precoder: str, budget_w: float = BUDGET_W, noise_w: float = 1.0) -> Array:
    """G[k, l] = |h_kᴴ w_l|² / σ², straight from the definitions."""
    w = vectors(h, precoder, budget_w, noise_w)
    return np.abs(h.conj().T @ w) ** 2 / ((np.abs(w) ** 2).sum(axis=0) * noise_w)


def feed_shares(h: NDArray, precoder: str) -> Array:
    squares = np.abs(vectors(h, precoder)) ** 2
    return squares / squares.sum(axis=0)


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


def least_power(
    g: Array, alpha: Array, budget: float = BUDGET_W, feeds: Feeds = None
) -> Array | None:
    """p_min for these targets, or None if the budget or a feed cannot meet them."""
    power = np.where(alpha > 0, np.linalg.solve(*constraints(g, alpha)), 0.0)
    if feeds is not None and np.any(feeds[0] @ power > feeds[1]):
        return None
    return power if power.min() >= 0 and power.sum() <= budget else None


def first_limit(start: Array, direction: Array, feeds: Feeds = None) -> Array:
    """Go along a direction until the budget or a feed is reached."""
    length = (BUDGET_W - start.sum()) / direction.sum()
    if feeds is not None:
        length = min(length, ((feeds[1] - feeds[0] @ start) / (feeds[0] @ direction)).min())
    return start + length * direction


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


def greedy_set(g: Array, alpha: Array, feeds: Feeds = None) -> Mask:
    admitted, alone = np.zeros(len(g), bool), np.eye(len(g), dtype=bool)
    while True:
        needs = {
            k: least_power(g, alpha * (admitted | alone[k]), feeds=feeds)
            for k in np.where(~admitted)[0]
        }
        costs = [(need.sum(), k) for k, need in needs.items() if need is not None]
        if not costs:
            return admitted
        admitted[min(costs)[1]] = True


def guard(g: Array, demand: Array, proposal: Array, feeds: Feeds = None) -> Array:
    alpha, proposal = target(demand), first_limit(np.zeros(len(g)), proposal, feeds)
    admitted = np.ones(len(g), bool)
    if least_power(g, alpha, feeds=feeds) is None:
        admitted[:] = False
        for k in np.argsort(-rates(g, proposal) / np.maximum(demand, 1e-300)):
            admitted[k] = True
            admitted[k] = least_power(g, alpha * admitted, feeds=feeds) is not None
        admitted = max(admitted, greedy_set(g, alpha, feeds), key=lambda users: users.sum())
    matrix, b = constraints(g, alpha * admitted)
    inverse = np.linalg.inv(matrix)
    return first_limit(inverse @ b, inverse @ np.maximum(matrix @ proposal - b, 0), feeds)
