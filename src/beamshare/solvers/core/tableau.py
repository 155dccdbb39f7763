"""Admitting users one at a time, in O(K²) each: Theorem 1 without eigenvalues.

For a set S of admitted users let F[k,l] = α_k G[k,l] / G[k,k] and b_k = α_k / G[k,k] for k in S,
M = (I − F)⁻¹ and p_min = M b. The tableau T has K + 1 rows and holds, for i in S and any j,

    T[j, i] = M[i, j] − δ_ij      T[j, K] = Σ_i M[i, j]
    T[K, i] = p_min[i]            T[K, K] = Σ p_min

For k outside S, column k holds what k would need to overcome the others, and T[k, k] is the part
of k's own power that would come back to it as that need. Admitting k is a rank-one update that
only adds non-negative terms, so every demand is met to rounding however ill-conditioned F is.
"""

import math

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.lanes import LANES, load, store
from beamshare.compute.rows import add, assign, fill, multiply
from beamshare.solvers.core.batch import SLACK
from beamshare.solvers.core.sample import Sample


@routine
def start_tableau(sample: Sample, tableau: Array) -> None:
    """Write the tableau of the empty set."""
    users = sample.users
    alone = tableau[users]
    for at in range(0, len(alone), LANES):
        store(alone, at, load(sample.target, at) / load(sample.own, at))
    for j in range(users):
        multiply(tableau[j], sample.leak[j], alone)
        tableau[j, users] = 1.0


@inlined
def headroom_w(sample: Sample, tableau: Array) -> float:
    """The most that further admissions may cost."""
    return sample.budget_w * SLACK - tableau[sample.users, sample.users]


@inlined
def spare_w(sample: Sample, tableau: Array) -> float:
    """P − Σ p_min."""
    return max(sample.budget_w - tableau[sample.users, sample.users], 0.0)


@inlined
def cost_w(tableau: Array, users: int, k: int) -> float:
    """How much admitting k would add to Σ p_min; infinite if no power would do."""
    pivot = 1.0 - tableau[k, k]
    return tableau[users, k] / pivot * tableau[k, users] if pivot > 0.0 else math.inf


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
    """Write the tableau of a set, or return False if the budget cannot serve it."""
    start_tableau(sample, tableau)
    for k in range(sample.users):
        if members[k] > 0.0:
            if not cost_w(tableau, sample.users, k) <= headroom_w(sample, tableau):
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
                cost = cost_w(tableau, sample.users, k)
                if cost <= max(room, 0.0) and (priority[k] > highest or cost < cheapest):
                    chosen, highest, cheapest = k, priority[k], cost
        if chosen < 0:
            return count
        admit(tableau, sample.users, chosen)
        members[chosen] = 1.0
    return sample.users


@inlined
def admit_cheapest(sample: Sample, members: Array, tableau: Array, work: Array) -> int:
    """Admit, again and again, the user that raises Σ p_min least. Returns the count."""
    fill(work[0], 0.0)
    return admit_in_turn(sample, work[0], members, tableau)
