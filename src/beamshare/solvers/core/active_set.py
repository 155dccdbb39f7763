"""Climbing the sum rate over a simplex that feed limits cut: an active-set Newton method.

A point lists the K weights, the unspent share of the budget, and the unused share of each feed's
room. All must stay non-negative. K of them are free and the others follow, as in the simplex
method's dictionary. So a projected Newton step on the free ones can settle on any of their bounds.
A step ends where a follower reaches zero, and that follower then changes places with a free one.

Each weight is counted in units of its reach, the most that it could be alone. Everything then lies
between 0 and 1, however unequal the limits are.
"""

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.rows import add, assign, combine, dot, fill, multiply, total
from beamshare.compute.scratch import Scratch, take
from beamshare.solvers.core.newton import FLAT, MOST_STEPS, UNSEEN, newton_step
from beamshare.solvers.core.terrain import BLOCKED, Terrain, find_slopes, height

_OVERSHOOT = 1e-12  # A follower may pass zero by this much, so rounding alone never stops a step.
_STEPS_A_USER = 5


@routine
def climb_polytope(terrain: Terrain, pinned: Array, weights: Array, scratch: Scratch) -> float:
    """Like `climb`. It starts where the line from p_min to the weights meets the first limit."""
    users, row = terrain.users, len(weights)
    size, rows = row + terrain.usage.shape[1], (users + 1, row)
    # What one more of each free variable adds to the point, the signals and the noises. The
    # last row of these two is zero, for `newton_step` to measure from.
    changes, signals, noises, scratch = take(scratch, (users, size), rows, rows)
    moves = Terrain(changes, signals, noises, None, users)
    point, trial, free, reach, values, scratch = take(scratch, size, size, users, row, row)
    signal, noise, slope, step, taken, scratch = take(scratch, row, row, row, row, row)
    _start(terrain, pinned, moves, reach, weights, point, scratch)
    fill(taken, 0.0)
    for j in range(users):
        free[j], values[j] = j, point[j]
    for follower in range(users, size):
        if point[follower] < _OVERSHOOT:  # The limit that the start has reached.
            _exchange(moves, free, values, taken, follower)
            break
    nats = height(terrain, weights, signal, noise, scratch)
    for _ in range(MOST_STEPS + _STEPS_A_USER * users):
        find_slopes(moves, signal, noise, slope, scratch)
        uphill = 0.0
        for j in range(users):
            values[j] = point[int(free[j])]
            uphill = max(uphill, slope[j], -slope[j] * values[j])
        if not uphill > FLAT * nats:
            break
        newton_step(moves, values, users, signal, noise, slope, step, scratch)
        promised, length = dot(slope, step), 1.0
        while True:
            fill(taken, 0.0)
            for j in range(users):
                taken[j] = max(length * step[j], -values[j])
            share, stopper = _advance(point, taken, changes, trial)
            multiply(weights, trial, reach)
            reached = height(terrain, weights, signal, noise, scratch)
            length *= share
            last = not length * promised > UNSEEN * nats
            if last or reached > nats:
                break
            length /= 2
        if reached >= nats * (1.0 - UNSEEN):
            assign(point, 1.0, trial)
            nats = reached
        if stopper >= 0:
            _exchange(moves, free, values, taken, stopper)
        elif last:
            break
    multiply(weights, point, reach)
    _shrink(terrain.usage, weights, scratch)
    return height(terrain, weights, signal, noise, scratch)


@inlined
def _start(
    terrain: Terrain,
    pinned: Array,
    moves: Terrain,
    reach: Array,
    weights: Array,
    point: Array,
    scratch: Scratch,
) -> None:
    """Write the moves for when the weights are the free variables, and the first point."""
    users, row = terrain.users, len(weights)
    fill(reach, 0.0)
    fill(moves.signal[users], 0.0)
    fill(moves.noise[users], 0.0)
    for j in range(users):
        fill(moves.power[j], 0.0)
        heaviest = 1.0 if pinned[j] == 0.0 else BLOCKED
        for n in range(terrain.usage.shape[1]):
            heaviest = max(heaviest, terrain.usage[j, n])
        if heaviest < BLOCKED:
            reach[j] = 1.0 / heaviest
            moves.power[j, j], moves.power[j, users] = 1.0, -reach[j]
            for n in range(terrain.usage.shape[1]):
                moves.power[j, row + n] = -reach[j] * terrain.usage[j, n]
        else:
            weights[j] = 0.0
        for k in range(row):
            moves.signal[j, k] = reach[j] * (terrain.signal[j, k] - terrain.signal[users, k])
            moves.noise[j, k] = reach[j] * (terrain.noise[j, k] - terrain.noise[users, k])
    _shrink(terrain.usage, weights, scratch)
    fill(point, 1.0)
    for j in range(users):
        point[j] = 0.0
        if reach[j] > 0.0:
            add(point, point, weights[j] / reach[j], moves.power[j])
    reach[users] = 1.0


@routine
def _shrink(usage: Array, weights: Array, scratch: Scratch) -> None:
    """Scale the K weights down until they keep every limit, and give p_min the rest."""
    used, scratch = take(scratch, usage.shape[1])
    combine(used, 0.0, weights, usage)
    weights[len(usage)] = 0.0
    most = max(total(weights), 1.0)
    for n in range(len(used)):
        most = max(most, used[n])
    assign(weights, 1.0 / most, weights)
    weights[len(usage)] = max(1.0 - total(weights), 0.0)


@inlined
def _advance(point: Array, taken: Array, changes: Array, trial: Array) -> tuple[float, int]:
    """Write where a step ends. Returns the share of it that fits, and what stopped it or -1."""
    combine(trial, 0.0, taken, changes)
    share, stopper = 1.0, -1
    for i in range(len(point)):
        if point[i] + share * trial[i] < -_OVERSHOOT and trial[i] < 0.0:
            share, stopper = max(point[i], 0.0) / -trial[i], i
    for i in range(len(point)):
        trial[i] = max(point[i] + share * trial[i], 0.0) if i != stopper else 0.0
    return share, stopper


@routine
def _exchange(moves: Terrain, free: Array, values: Array, taken: Array, follower: int) -> None:
    """Free a follower, in place of the variable that has the most room to act on it."""
    chosen, most = 0, 0.0
    for j in range(len(free)):
        room = abs(moves.power[j, follower]) * (values[j] + max(taken[j], 0.0))
        if room > most:
            chosen, most = j, room
    free[chosen], inverse = follower, 1.0 / moves.power[chosen, follower]
    for rows in (moves.signal, moves.noise, moves.power):  # The last holds the factors.
        assign(rows[chosen], inverse, rows[chosen])
        for j in range(len(free)):
            if j != chosen:
                add(rows[j], rows[j], -moves.power[j, follower], rows[chosen])
    for j in range(len(free)):
        moves.power[j, follower] = j == chosen
