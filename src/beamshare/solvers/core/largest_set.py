"""The largest set of users that the budget can serve."""

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.rows import assign
from beamshare.solvers.core.branch_and_bound import next_set, start_search, tree_space
from beamshare.solvers.core.sample import Sample
from beamshare.solvers.core.tableau import admit_cheapest, admit_in_turn, spare_w


@routine
def find_largest_set(sample: Sample, steps: int, members: Array, work: Array) -> tuple[int, bool]:
    """Write the largest servable set found in so many steps.

    Greedy admission and exchanges give a good set quickly. Branch and bound then looks for one
    with a user more, again and again. Returns the size, and whether none is larger.
    """
    size, steps = _exchange(sample, steps, members, work)
    tree, work = tree_space(work, sample.users)
    while size < sample.users:
        start_search(sample, size + 1, tree, work)
        found, depth, steps = next_set(sample, size + 1, tree, 0, steps, members, work)
        if not found:
            return size, depth < 0
        size += 1
    return size, True


@inlined
def _exchange(sample: Sample, steps: int, members: Array, work: Array) -> tuple[int, int]:
    """Admit greedily, then drop a user and refill for as long as that admits more or saves power.

    Returns the set's size and the steps left.
    """
    users = sample.users
    current, priority, trial = work[0], work[1], work[2]
    tableau, work = work[3 : users + 4], work[users + 4 :]
    size = admit_cheapest(sample, members, tableau, work)
    spare, improved = spare_w(sample, tableau), True
    while improved and size < users and size * users <= steps:
        steps -= size * users
        assign(current, 1.0, members)
        improved = False
        for dropped in range(users):
            if current[dropped] == 0.0:
                continue
            assign(priority, 1.0, current)
            priority[dropped] = -1.0
            count = admit_in_turn(sample, priority, trial, tableau)
            left = spare_w(sample, tableau)
            if count > size or (count == size and left > spare + 1e-9 * sample.budget_w):
                assign(members, 1.0, trial)
                size, spare, improved = count, left, True
    return size, steps
