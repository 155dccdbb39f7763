"""Climbing the sum rate over a simplex's weights, by projected Newton steps.

Signal and interference are both linear in the weights, so the sum rate is
Σ_k ln(signal_k + noise_k) − ln(noise_k), where noise includes interference. The largest weight
takes up the others' changes, which leaves only the bounds w ≥ 0.
"""

from typing import NamedTuple

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.lanes import LANES, lane_sum, load, spread, store
from beamshare.compute.rows import add, assign, combine, dot, fill, insert_sorted, multiply, total
from beamshare.solvers.core.sample import Sample, sum_rate
from beamshare.solvers.core.simplex import find_vertices, find_weights, water_weights

BETTER = 1.0 + 1e-9  # A smaller gain in sum rate is a tie, and the earlier result stands.
_MOST_STEPS = 100
_FLAT = 1e-10  # Stop when no vertex lies uphill by this share of the sum rate.
_UNSEEN = 1e-12  # A gain of this share of the sum rate is too near rounding to be checked.


class Terrain(NamedTuple):
    """[K] rows each: every user's power, signal, and noise with interference, at each vertex."""

    power: Array
    signal: Array
    noise: Array


@inlined
def terrain_space(work: Array, users: int) -> tuple[Terrain, Array]:
    """Return room for a terrain, and the rest of the working space."""
    terrain = Terrain(work[:users], work[users : 2 * users], work[2 * users : 3 * users])
    return terrain, work[3 * users :]


@routine
def survey(sample: Sample, members: Array, tableau: Array, terrain: Terrain) -> None:
    """Write the terrain of a set's simplex."""
    find_vertices(sample, members, tableau, terrain.power)
    for j in range(sample.users):
        multiply(terrain.signal[j], terrain.power[j], sample.own)
        combine(terrain.noise[j], 1.0, terrain.power[j], sample.leak)


@routine
def maximise_rate(
    sample: Sample,
    members: Array,
    tableau: Array,
    pinned: Array,
    warm: bool,
    power: Array,
    work: Array,
) -> None:
    """Write the powers at a local maximum over a set's simplex, with no weight on `pinned`.

    The climb starts from water-filling or, if `warm`, from `power`.
    """
    terrain, work = terrain_space(work, sample.users)
    weights, work = work[0], work[1:]
    if warm:
        find_weights(sample, members, tableau, power, weights, work)
    else:
        water_weights(sample, members, tableau, pinned, weights, work)
    survey(sample, members, tableau, terrain)
    climb(terrain, pinned, weights, work)
    combine(power, 0.0, weights, terrain.power)


@routine
def climb(terrain: Terrain, pinned: Array, weights: Array, work: Array) -> float:
    """Move the weights, except the `pinned`, to a local maximum. Returns its sum rate in nats."""
    users = len(terrain.power)
    signal, noise, slope, step, trial = work[0], work[1], work[2], work[3], work[4]
    work = work[5:]
    nats = _height(terrain, weights, signal, noise, work[0])
    for _ in range(_MOST_STEPS):
        _slopes(terrain, signal, noise, slope, work)
        base, steepest = 0, dot(slope, weights)
        level = steepest
        for j in range(users):
            base = j if weights[j] > weights[base] else base
            steepest = max(steepest, slope[j]) if pinned[j] == 0.0 else steepest
        if not steepest - level > _FLAT * nats:
            break
        level = slope[base]
        for j in range(users):
            slope[j] = slope[j] - level if pinned[j] == 0.0 else 0.0
        _newton_step(terrain, weights, base, signal, noise, slope, step, work)
        promised, length = dot(slope, step), 1.0
        while True:
            add(trial, weights, length, step)
            for j in range(users):
                trial[j] = max(trial[j], 0.0)
            trial[base] = max(trial[base] + 1.0 - total(trial), 0.0)
            assign(trial, 1.0 / total(trial), trial)
            reached = _height(terrain, trial, signal, noise, work[0])
            last = not length * promised > _UNSEEN * nats
            if last or reached > nats:
                break
            length /= 2
        if reached >= nats * (1.0 - _UNSEEN):
            assign(weights, 1.0, trial)
            nats = reached
        if last:
            break
    return nats


@inlined
def _height(terrain: Terrain, weights: Array, signal: Array, noise: Array, sinr: Array) -> float:
    combine(signal, 0.0, weights, terrain.signal)
    combine(noise, 0.0, weights, terrain.noise)
    for at in range(0, len(sinr), LANES):
        store(sinr, at, load(signal, at) / load(noise, at))
    return sum_rate(sinr, len(terrain.power))


@inlined
def _slopes(terrain: Terrain, signal: Array, noise: Array, slope: Array, work: Array) -> None:
    """Write the gradient. Also replace `signal` by 1 / (signal + noise), `noise` by 1 / noise."""
    harm = work[0]
    for at in range(0, len(slope), LANES):
        heard, unwanted = 1.0 / (load(signal, at) + load(noise, at)), 1.0 / load(noise, at)
        store(harm, at, load(signal, at) * heard * unwanted)
        store(signal, at, heard)
        store(noise, at, unwanted)
    fill(slope, 0.0)
    for j in range(len(terrain.power)):
        partial = spread(0.0)
        for at in range(0, len(slope), LANES):
            partial += load(terrain.signal, (j, at)) * load(signal, at)
            partial -= load(terrain.noise, (j, at)) * load(harm, at)
        slope[j] = lane_sum(partial)


@inlined
def _curvature(heard: Array, unwanted: Array, a: int, b: int) -> float:
    """Minus the Hessian's entry for two moves, given their relative changes to each user."""
    partial = spread(0.0)
    for at in range(0, heard.shape[1], LANES):
        partial += load(heard, (a, at)) * load(heard, (b, at))
        partial -= load(unwanted, (a, at)) * load(unwanted, (b, at))
    return lane_sum(partial)


@routine
def _newton_step(
    terrain: Terrain,
    weights: Array,
    base: int,
    per_heard: Array,
    per_noise: Array,
    slope: Array,
    step: Array,
    work: Array,
) -> None:
    """Write a step uphill: to zero for weights that are heading there, Newton's for the rest.

    `slope` is relative to the base's, and zero for the pinned.
    """
    users = len(terrain.power)
    free, bends, solved, heard = work[0], work[1], work[2], work[3 : users + 3]
    unwanted, matrix = work[users + 3 : 2 * users + 3], work[2 * users + 3 :]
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
