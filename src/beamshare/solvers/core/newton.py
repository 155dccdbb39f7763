"""One projected Newton step on the sum rate, and when a climb by such steps is over."""

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.lanes import LANES, lane_sum, load, spread, store
from beamshare.compute.rows import fill, insert_sorted
from beamshare.compute.scratch import Scratch, take
from beamshare.solvers.core.terrain import Terrain

MOST_STEPS = 100
FLAT = 1e-10  # Stop when no vertex lies uphill by this share of the sum rate.
UNSEEN = 1e-12  # A gain of this share of the sum rate is too near rounding to be checked.


@routine
def newton_step(
    terrain: Terrain,
    weights: Array,
    base: int,
    per_heard: Array,
    per_noise: Array,
    slope: Array,
    step: Array,
    scratch: Scratch,
) -> None:
    """Write a step uphill: to zero for weights that are heading there, Newton's for the rest.

    `slope` is relative to the base's, and zero for the pinned.
    """
    users, row = terrain.users, len(step)
    free, bends, solved, scratch = take(scratch, users, users, users)
    heard, unwanted, matrix, scratch = take(scratch, (users, row), (users, row), (users, row))
    fill(step, 0.0)
    count = 0
    for j in range(users):
        if slope[j] == 0.0 or (weights[j] == 0.0 and slope[j] < 0.0):
            continue
        for at in range(0, len(step), LANES):
            noise = load(terrain.noise, (j, at)) - load(terrain.noise, (base, at))
            signal = load(terrain.signal, (j, at)) - load(terrain.signal, (base, at))
            store(heard, (j, at), (signal + noise) * load(per_heard, at))
            store(unwanted, (j, at), noise * load(per_noise, at))
        bend = _curvature(heard, unwanted, j, j)
        if slope[j] < 0.0 and weights[j] * bend <= -slope[j]:
            step[j] = -weights[j]
        else:
            # Where the sum rate is not concave the step depends on the order of the pivots. So
            # they go by curvature, and the users' own order has no say.
            insert_sorted(bends, free, count, -bend, float(j))
            count += 1
    for a in range(count):
        fill(matrix[a], 0.0)
        matrix[a, a], solved[a] = -bends[a], slope[int(free[a])]
        for b in range(a + 1, count):
            matrix[a, b] = _curvature(heard, unwanted, int(free[a]), int(free[b]))
    _solve_uphill(matrix, solved, count)
    longest = 1.0
    for a in range(count):
        longest = max(longest, abs(solved[a]))
    for a in range(count):
        step[int(free[a])] = solved[a] / longest


@inlined
def _curvature(heard: Array, unwanted: Array, a: int, b: int) -> float:
    """Minus the Hessian's entry for two moves, given their relative changes to each user."""
    partial = spread(0.0)
    for at in range(0, heard.shape[1], LANES):
        partial += load(heard, (a, at)) * load(heard, (b, at))
        partial -= load(unwanted, (a, at)) * load(unwanted, (b, at))
    return lane_sum(partial)


@inlined
def _solve_uphill(matrix: Array, right: Array, size: int) -> None:
    """Solve in place, given the upper triangle, with pivots made positive: so never downhill."""
    for a in range(size):
        inverse = 1.0 / (abs(matrix[a, a]) + 1e-9 * abs(right[a]) + 1e-200)
        for b in range(a + 1, size):
            factor = matrix[a, b] * inverse
            right[b] -= factor * right[a]
            for at in range(b - b % LANES, size, LANES):
                store(matrix, (b, at), load(matrix, (b, at)) - factor * load(matrix, (a, at)))
        matrix[a, a] = inverse
    for a in range(size - 1, -1, -1):
        rest = right[a]
        for b in range(a + 1, size):
            rest -= matrix[a, b] * right[b]
        right[a] = rest * matrix[a, a]
