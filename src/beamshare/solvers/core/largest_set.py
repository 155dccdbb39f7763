"""The largest set of users that can be served."""

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.rows import assign, total
from beamshare.compute.scratch import Scratch, take
from beamshare.solvers.core.branch_and_bound import new_tree, next_set, start_search
from beamshare.solvers.core.sample import Sample
from beamshare.solvers.core.tableau import admit_cheapest, admit_in_turn, spare_w, tableau_shape


@routine
def find_largest_set(
    sample: Sample, steps: int, members: Array, scratch: Scratch
) -> tuple[int, bool]:
    """Write the largest servable set found in so many steps.

    Greedy admission and exchanges give a good set quickly. Branch and bound then looks for one
    with a user more, again and again. Returns the size, and whether none is larger.
    """
    tree, scratch = new_tree(sample, scratch)
    size, steps = _exchange(sample, steps, members, scratch)
    while size < sample.users:
        start_search(sample, size + 1, tree, scratch)
        found, depth, steps = next_set(sample, size + 1, tree, 0, steps, members, scratch)
        if not found:
            return size, depth < 0
        size += 1
    return size, True


@inlined
def _exchange(sample: Sample, steps: int, members: Array, scratch: Scratch) -> tuple[int, int]:
    """Admit greedily, then drop a user and refill for as long as that admits more or saves power.

    Returns the set's size and the steps left.
    """
    users, row = sample.users, sample.width
    current, priority, trial, tableau, scratch = take(scratch, row, row, row, tableau_shape(sample))
    size = admit_cheapest(sample, members, tableau, scratch)
    spare, improved = spare_w(sample, tableau), size != total(sample.chosen)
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
