"""The highest sum rate over a simplex, and over the simplices of all servable sets of one size."""

from beamshare.arrays import Array
from beamshare.link.compiled import routine
from beamshare.solvers.ascent import climb, survey, terrain_space
from beamshare.solvers.rows import assign, combine, dot, fill
from beamshare.solvers.sample import Sample
from beamshare.solvers.search import next_set, start_search, tree_space
from beamshare.solvers.simplex import water_weights
from beamshare.solvers.tableau import admit_set

_BETTER = 1.0 + 1e-9  # A smaller gain is a tie, and the earlier result stands.
_NEAR_BOUND = 1.0 + 1e-4


@routine
def try_set(
    sample: Sample, members: Array, best: float, power: Array, work: Array
) -> tuple[float, int]:
    """Replace `power` if a set's simplex holds a sum rate above `best`, in nats.

    Returns the better of the two sum rates, and the number of climbs that it took.
    """
    users = sample.users
    terrain, work = terrain_space(work, users)
    nobody, weights, trial = work[0], work[1], work[2]
    tableau, work = work[3 : users + 4], work[users + 4 :]
    if not admit_set(sample, members, tableau):
        return best, 0
    fill(nobody, 0.0)
    bound = water_weights(sample, members, tableau, nobody, weights, work)
    if bound <= best * _BETTER:
        return best, 0
    survey(sample, members, tableau, terrain)
    nats, climbs = climb(terrain, nobody, weights, work), 1
    for j in range(users):
        if bound <= max(best, nats) * _NEAR_BOUND:
            break
        fill(trial, 0.0)
        trial[j] = 1.0
        reached = climb(terrain, nobody, trial, work)
        climbs += 1
        if reached > nats * _BETTER:
            assign(weights, 1.0, trial)
            nats = reached
    if nats > best * _BETTER:
        combine(power, 0.0, weights, terrain.power)
        best = nats
    return best, climbs


@routine
def try_sets(
    sample: Sample, size: int, tried: Array, steps: int, best: float, power: Array, work: Array
) -> float:
    """Like `try_set`, for each servable set of this size but `tried`, until the steps run out."""
    tree, work = tree_space(work, sample.users)
    members, work = work[0], work[1:]
    start_search(sample, size, tree, work)
    depth = 0
    while True:
        found, depth, steps = next_set(sample, size, tree, depth, steps, members, work)
        if not found:
            return best
        if size == 0 or dot(members, tried) < size:
            best, climbs = try_set(sample, members, best, power, work)
            steps -= sample.users * (1 + 5 * climbs)
