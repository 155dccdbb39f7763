"""The sum rate over a simplex's weights.

Signal and interference are both linear in the weights, so the sum rate is
Σ_k ln(signal_k + noise_k) − ln(noise_k), where noise includes interference.

Feed limits may leave some of the budget unspent. So under them the simplex has one more vertex,
p_min itself, and each limit cuts it by a plane.
"""

from typing import Any, NamedTuple

from beamshare.arrays import Array
from beamshare.compute.compiled import if_none, inlined, routine
from beamshare.compute.lanes import LANES, if_greater, lane_sum, load, spread, store
from beamshare.compute.rows import combine, fill, multiply
from beamshare.compute.scratch import Scratch, take
from beamshare.solvers.core.feeds import Feeds
from beamshare.solvers.core.sample import Sample, sum_rate
from beamshare.solvers.core.simplex import find_vertices
from beamshare.solvers.core.tableau import spare_w

BLOCKED = 1e200  # The usage of a feed that has no room at all.


class Terrain(NamedTuple):
    """A row for each vertex: every user's power, signal, and noise with interference."""

    power: Array
    signal: Array
    noise: Array
    usage: Any  # None, or [K] rows: the share that a vertex takes of each feed's room above p_min
    users: int


@inlined
def new_terrain(sample: Sample, scratch: Scratch) -> tuple[Terrain, Scratch]:
    """Return room for a terrain, and the rest of the scratch space."""
    rows = if_none(sample.feeds, sample.users, sample.users + 1), sample.width
    power, signal, noise, scratch = take(scratch, rows, rows, rows)
    usage, scratch = take(scratch, (sample.users, sample.feed_width))
    return Terrain(power, signal, noise, if_none(sample.feeds, None, usage), sample.users), scratch


@routine
def survey(sample: Sample, members: Array, tableau: Array, terrain: Terrain) -> None:
    """Write the terrain of a set's simplex."""
    find_vertices(sample, members, tableau, terrain.power)
    _survey_feeds(sample.feeds, sample, members, tableau, terrain)
    for j in range(len(terrain.power)):
        multiply(terrain.signal[j], terrain.power[j], sample.own)
        combine(terrain.noise[j], 1.0, terrain.power[j], sample.leak)


@inlined
def _survey_feeds(
    feeds: Feeds | None, sample: Sample, members: Array, tableau: Array, terrain: Terrain
) -> None:
    if feeds is not None:
        users, spare = sample.users, spare_w(sample, tableau)
        multiply(terrain.power[users], members, tableau[users])
        for at in range(0, sample.feed_width, LANES):
            room = load(feeds.limit_w, at) - load(tableau, (users, sample.width + at))
            for j in range(users):
                watts = spare / tableau[j, users] * load(tableau, (j, sample.width + at))
                usage = if_greater(room * BLOCKED, watts, watts / room, BLOCKED)
                store(terrain.usage, (j, at), if_greater(watts, 0.0, usage, 0.0))


@inlined
def height(
    terrain: Terrain, weights: Array, signal: Array, noise: Array, scratch: Scratch
) -> float:
    """Write each user's signal and noise at these weights, and return the sum rate in nats."""
    sinr, scratch = take(scratch, len(signal))
    combine(signal, 0.0, weights, terrain.signal)
    combine(noise, 0.0, weights, terrain.noise)
    for at in range(0, len(sinr), LANES):
        store(sinr, at, load(signal, at) / load(noise, at))
    return sum_rate(sinr, terrain.users)


@inlined
def find_slopes(
    terrain: Terrain, signal: Array, noise: Array, slope: Array, scratch: Scratch
) -> None:
    """Write the gradient. Also replace `signal` by 1 / (signal + noise), `noise` by 1 / noise."""
    harm, scratch = take(scratch, len(slope))
    for at in range(0, len(slope), LANES):
        heard, unwanted = 1.0 / (load(signal, at) + load(noise, at)), 1.0 / load(noise, at)
        store(harm, at, load(signal, at) * heard * unwanted)
        store(signal, at, heard)
        store(noise, at, unwanted)
    fill(slope, 0.0)
    for j in range(terrain.users):
        partial = spread(0.0)
        for at in range(0, len(slope), LANES):
            partial += load(terrain.signal, (j, at)) * load(signal, at)
            partial -= load(terrain.noise, (j, at)) * load(harm, at)
        slope[j] = lane_sum(partial)
