"""Climbing the sum rate over a simplex's weights, by projected Newton steps."""

from beamshare.arrays import Array
from beamshare.compute.compiled import if_none, inlined, routine
from beamshare.compute.rows import add, assign, combine, dot, total
from beamshare.compute.scratch import Scratch, take
from beamshare.solvers.core.active_set import climb_polytope
from beamshare.solvers.core.newton import FLAT, MOST_STEPS, UNSEEN, newton_step
from beamshare.solvers.core.sample import Sample
from beamshare.solvers.core.simplex import find_weights, water_weights
from beamshare.solvers.core.terrain import Terrain, find_slopes, height, new_terrain, survey

BETTER = 1.0 + 1e-9  # A smaller gain in sum rate is a tie, and the earlier result stands.


@routine
def maximise_rate(
    sample: Sample,
    members: Array,
    tableau: Array,
    pinned: Array,
    warm: bool,
    power: Array,
    scratch: Scratch,
) -> None:
    """Write the powers at a local maximum over a set's simplex, with no weight on `pinned`.

    The climb starts from water-filling or, if `warm`, from `power`.
    """
    terrain, scratch = new_terrain(sample, scratch)
    weights, scratch = take(scratch, sample.width)
    if warm:
        find_weights(sample, members, tableau, power, weights, scratch)
    else:
        water_weights(sample, members, tableau, pinned, weights, scratch)
    survey(sample, members, tableau, terrain)
    climb(terrain, pinned, weights, scratch)
    combine(power, 0.0, weights, terrain.power)


@inlined
def climb(terrain: Terrain, pinned: Array, weights: Array, scratch: Scratch) -> float:
    """Move the weights, except the `pinned`, to a local maximum. Returns its sum rate in nats."""
    return if_none(terrain.usage, _climb_simplex, climb_polytope)(terrain, pinned, weights, scratch)


@routine
def _climb_simplex(terrain: Terrain, pinned: Array, weights: Array, scratch: Scratch) -> float:
    """The largest weight takes up the others' changes, which leaves only the bounds w ≥ 0."""
    users, row = terrain.users, len(weights)
    signal, noise, slope, step, trial, scratch = take(scratch, row, row, row, row, row)
    nats = height(terrain, weights, signal, noise, scratch)
    for _ in range(MOST_STEPS):
        find_slopes(terrain, signal, noise, slope, scratch)
        base, steepest = 0, dot(slope, weights)
        level = steepest
        for j in range(users):
            base = j if weights[j] > weights[base] else base
            steepest = max(steepest, slope[j]) if pinned[j] == 0.0 else steepest
        if not steepest - level > FLAT * nats:
            break
        level = slope[base]
        for j in range(users):
            slope[j] = slope[j] - level if pinned[j] == 0.0 else 0.0
        newton_step(terrain, weights, base, signal, noise, slope, step, scratch)
        promised, length = dot(slope, step), 1.0
        while True:
            add(trial, weights, length, step)
            for j in range(users):
                trial[j] = max(trial[j], 0.0)
            trial[base] = max(trial[base] + 1.0 - total(trial), 0.0)
            assign(trial, 1.0 / total(trial), trial)
            reached = height(terrain, trial, signal, noise, scratch)
            last = not length * promised > UNSEEN * nats
            if last or reached > nats:
                break
            length /= 2
        if reached >= nats * (1.0 - UNSEEN):
            assign(weights, 1.0, trial)
            nats = reached
        if last:
            break
    return nats
