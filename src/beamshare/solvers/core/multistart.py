"""The highest sum rate over a simplex, and over the simplices of all servable sets of one size.

With interference the sum rate can have several peaks, typically because two users disturb each
other so much that it pays to favour either one. So after a first climb, more start from the
vertex of each user that has such a rival, and from the peak with that user's weight given to it.
"""

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.lanes import LANES, lane_sum, load, spread
from beamshare.compute.rows import assign, combine, dot, fill
from beamshare.compute.scratch import Scratch, take
from beamshare.solvers.core.ascent import BETTER, climb
from beamshare.solvers.core.branch_and_bound import new_tree, next_set, start_search
from beamshare.solvers.core.sample import Sample
from beamshare.solvers.core.simplex import water_weights
from beamshare.solvers.core.tableau import admit_set, tableau_shape
from beamshare.solvers.core.terrain import Terrain, new_terrain, survey

_NEAR_BOUND = 1.0 + 1e-4
_RIVALRY = 0.5  # At 1 the sum rate is convex along the edge between two users.
_CLIMB_STEPS = 5  # For each user: a climb takes about as long as this many nodes of a search.


@routine
def try_set(
    sample: Sample, members: Array, steps: int, best: float, power: Array, scratch: Scratch
) -> tuple[float, int]:
    """Replace `power` if a set's simplex holds a sum rate above `best`, in nats.

    Returns the better of the two sum rates, and the steps left. The first climb is never skipped
    for want of steps.
    """
    users, row = sample.users, sample.width
    terrain, scratch = new_terrain(sample, scratch)
    nobody, weights, rivals, tableau, scratch = take(scratch, row, row, row, tableau_shape(sample))
    steps -= users
    if not admit_set(sample, members, tableau):
        return best, steps
    fill(nobody, 0.0)
    bound = water_weights(sample, members, tableau, nobody, weights, scratch)
    if bound <= best * BETTER:
        return best, steps
    survey(sample, members, tableau, terrain)
    nats, from_vertices = climb(terrain, nobody, weights, scratch), True
    steps -= _CLIMB_STEPS * users
    while bound > max(best, nats) * _NEAR_BOUND:
        # A round runs whole or not at all, so that the users' order does not matter.
        cost = 2 * _find_rivals(terrain, weights, rivals, scratch) * _CLIMB_STEPS * users
        if not 0 < cost <= steps:
            break
        steps -= cost
        before, nats = nats, _restart(terrain, rivals, from_vertices, nats, weights, scratch)
        if nats <= before * _NEAR_BOUND:
            break
        from_vertices = False
    if nats > best * BETTER:
        combine(power, 0.0, weights, terrain.power)
        best = nats
    return best, steps


@routine
def try_sets(
    sample: Sample, size: int, tried: Array, steps: int, best: float, power: Array, scratch: Scratch
) -> float:
    """Like `try_set`, for each servable set of this size but `tried`, until the steps run out."""
    tree, scratch = new_tree(sample, scratch)
    members, scratch = take(scratch, sample.width)
    start_search(sample, size, tree, scratch)
    depth = 0
    while True:
        found, depth, steps = next_set(sample, size, tree, depth, steps, members, scratch)
        if not found:
            return best
        if size == 0 or dot(members, tried) < size:
            best, steps = try_set(sample, members, steps, best, power, scratch)


@inlined
def _find_rivals(terrain: Terrain, weights: Array, rivals: Array, scratch: Scratch) -> int:
    """Write each user's strongest rival, or -1, and return how many users have one.

    Rivalry is the convex part of the sum rate's curvature along an edge, over the concave part.
    """
    users, row = terrain.users, len(weights)
    signal, noise, strongest, scratch = take(scratch, row, row, row)
    combine(signal, 0.0, weights, terrain.signal)
    combine(noise, 0.0, weights, terrain.noise)
    fill(rivals, -1.0)
    fill(strongest, _RIVALRY)
    for i in range(users):
        for j in range(i):
            concave = convex = spread(0.0)
            for at in range(0, len(signal), LANES):
                more_noise = load(terrain.noise, (i, at)) - load(terrain.noise, (j, at))
                more_signal = load(terrain.signal, (i, at)) - load(terrain.signal, (j, at))
                heard = (more_signal + more_noise) / (load(signal, at) + load(noise, at))
                unwanted = more_noise / load(noise, at)
                concave, convex = concave + heard * heard, convex + unwanted * unwanted
            rivalry = lane_sum(convex) / lane_sum(concave)
            if rivalry > strongest[i]:
                rivals[i], strongest[i] = j, rivalry
            if rivalry > strongest[j]:
                rivals[j], strongest[j] = i, rivalry
    count = 0
    for k in range(users):
        count += rivals[k] >= 0.0
    return count


@inlined
def _restart(
    terrain: Terrain,
    rivals: Array,
    from_vertices: bool,
    nats: float,
    weights: Array,
    scratch: Scratch,
) -> float:
    """Climb from each start around a peak, keep the highest in `weights` and return its rate."""
    nobody, peak, trial, scratch = take(scratch, len(weights), len(weights), len(weights))
    fill(nobody, 0.0)
    assign(peak, 1.0, weights)
    for start in range(2 * terrain.users):
        k = start // 2
        if rivals[k] < 0.0:
            continue
        if start % 2 == 0 and from_vertices:
            fill(trial, 0.0)
            trial[k] = 1.0
        elif start % 2 == 1 and peak[k] > 0.0:
            assign(trial, 1.0, peak)
            trial[int(rivals[k])] += peak[k]
            trial[k] = 0.0
        else:
            continue
        reached = climb(terrain, nobody, trial, scratch)
        if reached > nats * BETTER:
            assign(weights, 1.0, trial)
            nats = reached
    return nats
