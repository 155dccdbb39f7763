"""The best modes for a given admitted set, as a mixed-integer program for HiGHS."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp


def best_modes_mbps(gains, limit_rows, limits_w, sinr, rate_mbps, floors, gap=1e-4):
    """The highest sum rate with user k on at least mode `floors[k]`, counted from 1.

    The limits are `limit_rows @ power <= limits_w`. A binary says that a user reaches a mode, and
    so all below it. Modes that a user could not reach alone are left out, and each big-M is the
    most that the limits allow.
    """
    users, own = len(gains), np.diag(gains)
    with np.errstate(divide="ignore"):
        most_w = (limits_w[:, None] / limit_rows).min(axis=0)
    leak = gains - np.diag(own)
    pairs = [
        (k, m)
        for k in range(users)
        for m in range(max(floors[k] - 1, 0), len(sinr))
        if m < floors[k] or sinr[m] <= own[k] * most_w[k]
    ]
    size, steps_mbps = users + len(pairs), np.diff(rate_mbps, prepend=0.0)
    worth, lowest = np.zeros(size), np.zeros(size)
    rows = [np.pad(row, (0, len(pairs))) for row in limit_rows]
    upper = list(limits_w)
    alone = np.pad(-np.diag(own), ((0, 0), (0, len(pairs))))  # Without interference: a tight cut.
    for at, (k, m) in enumerate(pairs, users):
        first = at == users or pairs[at - users - 1][0] != k
        worth[at], lowest[at] = rate_mbps[m] if first else steps_mbps[m], m < floors[k]
        alone[k, at] = sinr[m] if first else sinr[m] - sinr[m - 1]
        big = 1 + min(leak[k] @ most_w, leak[k].max() * limits_w[0])
        row = np.zeros(size)
        row[:users], row[k], row[at] = leak[k], -own[k] / sinr[m], big
        rows.append(row)
        upper.append(big - 1)
        if not first:
            rows.append(np.eye(1, size, at)[0] - np.eye(1, size, at - 1)[0])
            upper.append(0.0)
    found = milp(
        -worth,
        integrality=np.arange(size) >= users,
        bounds=Bounds(lowest, np.concatenate([most_w, np.ones(len(pairs))])),
        constraints=LinearConstraint(np.vstack([*rows, alone]), ub=[*upper, *np.zeros(users)]),
        options={"mip_rel_gap": gap},
    )
    assert found.success, found.message
    return -found.fun


def best_for(problem, s, admitted, gap=1e-4):
    """`best_modes_mbps` for one sample of a problem."""
    modes, users = problem.link.staircase, len(admitted)
    rows, limits_w = np.ones((1, users)), np.array([problem.link.max_power_w])
    if problem.feed_shares is not None:
        rows = np.vstack([rows, problem.feed_shares[s]])
        limits_w = np.append(limits_w, problem.feed_limits_w)
    demand = problem.demand_mbps[s]
    floors = np.where(admitted & (demand > 0), (modes.rate_mbps < demand[:, None]).sum(1) + 1, 0)
    return best_modes_mbps(
        problem.gains[s], rows, limits_w, modes.sinr, modes.rate_mbps, floors, gap
    )
