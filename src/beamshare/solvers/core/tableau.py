"""Admitting users one at a time, in O(K²) each: Theorem 1 without eigenvalues.

For a set S of admitted users let F[k,l] = α_k G[k,l] / G[k,k] and b_k = α_k / G[k,k] for k in S,
M = (I − F)⁻¹ and p_min = M b. The tableau T has K + 1 rows and holds, for i in S and any j,

    T[j, i] = M[i, j] − δ_ij      T[j, K] = Σ_i M[i, j]
    T[K, i] = p_min[i]            T[K, K] = Σ p_min

For k outside S, column k holds what k would need to overcome the others, and T[k, k] is the part
of k's own power that would come back to it as that need. Admitting k is a rank-one update that
only adds non-negative terms, so every demand is met to rounding however ill-conditioned F is.

Under feed limits each row goes on with a value for each feed, (A·M)[n, j] in row j and (A·p_min)[n]
in row K. The same update keeps these, and p_min is the least solution in every component, so a set
is servable exactly when they fit too.
"""

import math

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.lanes import LANES, if_greater, lane_sum, load, spread, store
from beamshare.compute.rows import add, assign, dot, fill, total
from beamshare.compute.scratch import Scratch, take
from beamshare.solvers.core.batch import SLACK
from beamshare.solvers.core.feeds import Feeds
from beamshare.solvers.core.sample import Sample


@inlined
def tableau_shape(sample: Sample) -> tuple[int, int]:
    """What to `take` for a tableau."""
    return sample.users + 1, sample.width + sample.feed_width


@routine
def start_tableau(sample: Sample, tableau: Array) -> None:
    """Write the tableau of the empty set."""
    users = sample.users
    for at in range(0, sample.width, LANES):
        alone = load(sample.target, at) / load(sample.own, at)
        store(tableau, (users, at), alone)
        for j in range(users):
            store(tableau, (j, at), load(sample.leak, (j, at)) * alone)
    for j in range(users):
        tableau[j, users] = 1.0
    _start_feeds(sample.feeds, sample.width, tableau)


@inlined
def _start_feeds(feeds: Feeds | None, first: int, tableau: Array) -> None:
    if feeds is not None:
        users = len(feeds.shares)
        for at in range(0, len(feeds.limit_w), LANES):
            store(tableau, (users, first + at), 0.0)
            for j in range(users):
                store(tableau, (j, first + at), load(feeds.shares, (j, at)))


@inlined
def headroom_w(sample: Sample, tableau: Array) -> float:
    """The most that further admissions may cost."""
    return sample.budget_w * SLACK - tableau[sample.users, sample.users]


@inlined
def spare_w(sample: Sample, tableau: Array) -> float:
    """P − Σ p_min."""
    return max(sample.budget_w - tableau[sample.users, sample.users], 0.0)


@inlined
def cost_w(sample: Sample, tableau: Array, k: int) -> float:
    """What admitting k would add to Σ p_min; infinite if no power within the feeds would do."""
    pivot = 1.0 - tableau[k, k]
    own_w = tableau[sample.users, k] / pivot
    if pivot > 0.0 and feeds_allow(sample.feeds, sample.width, tableau, k, own_w):
        return own_w * tableau[k, sample.users]
    return math.inf


@inlined
def feeds_allow(feeds: Feeds | None, first: int, tableau: Array, k: int, own_w: float) -> bool:
    """Whether every feed has room for so much more to user k. The feeds start at column `first`."""
    if feeds is None:
        return True
    over = spread(0.0)
    for at in range(0, len(feeds.limit_w), LANES):
        room = load(feeds.limit_w, at) * SLACK - load(tableau, (len(feeds.shares), first + at))
        room = if_greater(room, 0.0, room, 0.0)
        over += if_greater(own_w * load(tableau, (k, first + at)), room, 1.0, 0.0)
    return lane_sum(over) == 0.0


@routine
def admit(tableau: Array, users: int, k: int) -> None:
    """Update the tableau for one more user, whose cost is finite."""
    row = tableau[k]
    assign(row, 1.0 / (1.0 - row[k]), row)
    for j in range(users + 1):
        if j != k:
            add(tableau[j], tableau[j], tableau[j, k], row)


@routine
def admit_set(sample: Sample, members: Array, tableau: Array) -> bool:
    """Write the tableau of a set, or return False if it cannot be served."""
    start_tableau(sample, tableau)
    for k in range(sample.users):
        if members[k] > 0.0:
            if not cost_w(sample, tableau, k) <= headroom_w(sample, tableau):
                return False
            admit(tableau, sample.users, k)
    return True


@inlined
def admit_everyone(sample: Sample, members: Array, tableau: Array) -> bool:
    """Theorem 1: whether all users can be served. If so, write their set and its tableau."""
    fill(members, 0.0)
    for k in range(sample.users):
        members[k] = 1.0
    return admit_set(sample, members, tableau)


@routine
def admit_in_turn(sample: Sample, priority: Array, members: Array, tableau: Array) -> int:
    """Admit users until none fits: highest priority first, and cheapest first among equals.

    Writes the set and its tableau, and returns its size.
    """
    start_tableau(sample, tableau)
    fill(members, 0.0)
    for count in range(sample.users):
        room = headroom_w(sample, tableau)
        chosen, highest, cheapest = -1, -math.inf, math.inf
        for k in range(sample.users):
            if members[k] == 0.0 and priority[k] >= highest:
                cost = cost_w(sample, tableau, k)
                if cost <= max(room, 0.0) and (priority[k] > highest or cost < cheapest):
                    chosen, highest, cheapest = k, priority[k], cost
        if chosen < 0:
            return count
        admit(tableau, sample.users, chosen)
        members[chosen] = 1.0
    return sample.users


@routine
def admit_cheapest(sample: Sample, members: Array, tableau: Array, scratch: Scratch) -> int:
    """Admit, again and again, the user that raises Σ p_min least. Returns the count.

    The users for whom the weights were made go first, if they all fit: one cheap user from outside
    that set can shut out several.
    """
    if total(sample.chosen) > 0.0:
        count = admit_in_turn(sample, sample.chosen, members, tableau)
        if dot(members, sample.chosen) == total(sample.chosen):
            return count
    priority, scratch = take(scratch, sample.width)
    fill(priority, 0.0)
    return admit_in_turn(sample, priority, members, tableau)
