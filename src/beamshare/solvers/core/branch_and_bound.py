"""Branch and bound over the servable sets of one size.

A node at depth d has admitted d users and ranks its candidates by what each would add to
Σ p_min. It branches on which is the dearest still to be admitted, leaving only cheaper ones as
candidates: cheap sets come first, and users that clash meet near the root. A user never costs
less after another is admitted, so the cheapest candidates' sum bounds what the rest will cost.
"""

from typing import NamedTuple

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.rows import add, fill, insert_sorted
from beamshare.compute.scratch import Scratch, take
from beamshare.solvers.core.sample import Sample
from beamshare.solvers.core.tableau import cost_w, headroom_w, start_tableau, tableau_shape


class Tree(NamedTuple):
    """The path from the root to the current node."""

    tableaus: Array  # one for each depth
    ranked: Array  # a row for each depth: its candidates, cheapest first
    branch: Array  # for each depth, the rank of the candidate that is being tried
    last_branch: Array  # for each depth, the highest rank that the bound allows


@inlined
def new_tree(sample: Sample, scratch: Scratch) -> tuple[Tree, Scratch]:
    """Return room for a tree, and the rest of the scratch space."""
    depths, (rows, columns) = sample.users + 1, tableau_shape(sample)
    tableaus, ranked, scratch = take(scratch, (depths, rows, columns), (depths, sample.users))
    branch, last_branch, scratch = take(scratch, depths, depths)
    return Tree(tableaus, ranked, branch, last_branch), scratch


@routine
def start_search(sample: Sample, size: int, tree: Tree, scratch: Scratch) -> None:
    """Put the tree at its root, depth 0."""
    start_tableau(sample, tree.tableaus[0])
    for k in range(sample.users):
        tree.ranked[0, k] = k
    _rank(sample, tree, 0, tree.ranked[0], sample.users, size, scratch)


@routine
def next_set(
    sample: Sample, size: int, tree: Tree, depth: int, steps: int, members: Array, scratch: Scratch
) -> tuple[bool, int, int]:
    """Go on from `depth` for at most `steps` nodes, and write the next servable set of this size.

    Returns whether one was found, the depth to go on from (negative once there are no more sets),
    and the steps left.
    """
    users = sample.users
    while depth >= 0:
        if size == 0:
            fill(members, 0.0)
            return True, -1, steps
        if tree.branch[depth] >= tree.last_branch[depth]:
            depth -= 1
            continue
        if steps <= 0:
            break
        steps -= 1
        tree.branch[depth] += 1.0
        if depth + 1 == size:
            fill(members, 0.0)
            for level in range(size):
                members[int(tree.ranked[level, int(tree.branch[level])])] = 1.0
            return True, depth, steps
        ranked, rank = tree.ranked[depth], int(tree.branch[depth])
        parent, child, k = tree.tableaus[depth], tree.tableaus[depth + 1], int(ranked[rank])
        inverse = 1.0 / (1.0 - parent[k, k])
        for place in range(rank + 1):  # Only the candidates' rows and the last are needed.
            j = int(ranked[place]) if place < rank else users
            add(child[j], parent[j], parent[j, k] * inverse, parent[k])
        depth += 1
        _rank(sample, tree, depth, ranked, rank, size - depth, scratch)
    return False, depth, steps


@routine
def _rank(
    sample: Sample,
    tree: Tree,
    depth: int,
    candidates: Array,
    count: int,
    needed: int,
    scratch: Scratch,
) -> None:
    """Sort a node's candidates by cost, and find which can be the dearest of the `needed`."""
    costs, scratch = take(scratch, count)
    tableau, ranked = tree.tableaus[depth], tree.ranked[depth]
    room, kept = max(headroom_w(sample, tableau), 0.0), 0
    for index in range(count):
        user = candidates[index]
        cost = cost_w(sample, tableau, int(user))
        if cost <= room:
            insert_sorted(costs, ranked, kept, cost, user)
            kept += 1
    last = needed - 2
    if 0 < needed <= kept:
        for place in range(needed - 1):
            room -= costs[place]
        while last + 1 < kept and costs[last + 1] <= room:
            last += 1
    tree.branch[depth], tree.last_branch[depth] = needed - 2, last
