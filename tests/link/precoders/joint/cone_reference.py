"""Which sets any linear weights can serve, by a second-order cone program in CVXPY.

With each h_kᴴ v_k taken as real, SINR_k ≥ α_k reads ‖(h_kᴴ V, 1)‖ ≤ √(1 + 1/α_k)·h_kᴴ v_k.
Channels are [N, K], divided by the noise amplitude.
"""

from functools import cache
from itertools import combinations

import cvxpy as cp
import numpy as np


@cache
def _program(beams, users, parts, budget_w, limits_w):
    """Built once for each shape. A complex vector is its real part above its imaginary part."""
    vectors = cp.Variable((parts * beams, users))
    listeners = [cp.Parameter((users, parts * beams)) for _ in range(parts)]
    own = cp.Parameter((parts * beams, users))
    heard = cp.hstack([*(listener @ vectors for listener in listeners), np.ones((users, 1))])
    constraints = [cp.SOC(cp.sum(cp.multiply(own, vectors), axis=0), heard, axis=1)]
    if sum(limits_w) > budget_w * (1 + 1e-12):
        constraints.append(cp.SOC(cp.Constant(budget_w**0.5), cp.vec(vectors, order="F")))
    feeds = cp.hstack([vectors[:beams], vectors[beams:]]) if parts == 2 else vectors
    constraints.append(cp.SOC(cp.Constant(np.minimum(limits_w, budget_w) ** 0.5), feeds, axis=1))
    return cp.Problem(cp.Minimize(0), constraints), listeners, own


def servable(channel, target, budget_w, limits_w):
    """Whether all these users can be served."""
    parts = [channel]
    if np.iscomplexobj(channel):
        parts = [np.vstack([turned.real, turned.imag]) for turned in (channel, 1j * channel)]
    problem, listeners, own = _program(*channel.shape, len(parts), budget_w, tuple(limits_w))
    for listener, part in zip(listeners, parts, strict=True):
        listener.value = part.T
    own.value = parts[0] * np.sqrt(1 + 1 / target)
    problem.solve(cp.CLARABEL)
    return problem.status == cp.OPTIMAL


def most_users(channel, target, budget_w, limits_w):
    """The size of the largest servable set.

    Sizes are tried from the largest down, and each size's sets in the order of the power that
    nearly zero forcing would need, so that a servable set is usually the first.
    """
    gram = channel.conj().T @ channel
    for size in range(len(target), 0, -1):
        sets = np.array(list(combinations(range(len(target)), size)))
        inverse = np.linalg.inv(gram[sets[:, :, None], sets[:, None]] + np.eye(size) / budget_w)
        power_w = np.einsum("skk,sk->s", inverse.real, target[sets])
        for users in sets[power_w.argsort()]:
            if servable(channel[:, users], target[users], budget_w, limits_w):
                return size
    return 0
