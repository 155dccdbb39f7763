"""The users who share a slot, and what one more would do to them.

The group keeps M = (I + HᴴH)⁻¹, transposed. With MMSE weights and equal powers, member k's SINR is
1 / M_kk − 1. A user who joins or leaves changes M by a matrix of rank one. A newcomer h has the
SINR s − 1, where s = 1 + ‖h‖² − gᴴMg and g = Hᴴh, and it raises each M_kk by |(Mg)_k|² / s.
"""

from typing import NamedTuple

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.indices import list_members
from beamshare.compute.lanes import LANES, load, spread, store
from beamshare.compute.rows import fill, known_size, padded
from beamshare.compute.scratch import Scratch, take
from beamshare.link.precoders.joint.products import listen, subtract
from beamshare.scheduling.period import Period
from beamshare.scheduling.queues import Queues


class Group(NamedTuple):
    """A place for each of N beams, and a shortlist of up to C candidates."""

    users: Array  # [N]: the user in each place, or -1
    present: Array  # [places]: 1 for a place that is taken
    space: Array  # [places]: for listing those
    rows: Array  # [N, 2, N]: the members' channels
    inverse: Array  # [N, 2, places]: Mᵀ, and zero for an empty place
    heads: Array  # [C]: the candidates
    columns: Array  # [N, 2, C]: their channels, conjugated
    overlap: Array  # [N, 2, C]: g, conjugated
    harm: Array  # [N, 2, C]: Mg, conjugated
    snr: Array  # [C]: ‖h‖²
    sinr: Array  # [C]: s − 1


@inlined
def take_group(period: Period, queues: Queues, scratch: Scratch) -> tuple[Group, Scratch]:
    """Room for a group."""
    beams = known_size(len(queues.first), period.wide)
    wide, long = padded(beams + 1), padded(queues.first.shape[1])
    users, present, space, rows, inverse, heads, scratch = take(
        scratch, beams, wide, wide, (beams, 2, beams), (beams, 2, wide), long
    )
    columns, overlap, harm, snr, sinr, scratch = take(
        scratch, (beams, 2, long), (beams, 2, long), (beams, 2, long), long, long
    )
    group = Group(users, present, space, rows, inverse, heads, columns, overlap, harm, snr, sinr)
    return group, scratch


@routine
def clear(group: Group) -> None:
    """Empty every place."""
    fill(group.present, 0.0)
    for place in range(len(group.users)):
        group.users[place] = -1.0
        for part in range(2):
            fill(group.inverse[place, part], 0.0)


@routine
def weigh(period: Period, group: Group, count: int) -> None:
    """Write each candidate's `snr`, `sinr` and `harm`."""
    columns, overlap, harm = group.columns, group.overlap, group.harm
    places = list_members(group.present, group.space)
    for index in range(len(group.heads)):
        user = int(group.heads[min(index, count - 1)])
        for n in range(len(columns)):
            columns[n, 0, index] = period.rows[user, 0, n]
        if period.is_complex:
            for n in range(len(columns)):
                columns[n, 1, index] = -period.rows[user, 1, n]
    for k in range(len(overlap)):
        if group.present[k] == 0.0:
            for part in range(2):
                fill(overlap[k, part], 0.0)
    listen(columns, group.rows, places, period.is_complex, overlap)
    listen(overlap, group.inverse, places, period.is_complex, harm)
    for at in range(0, len(group.heads), LANES):
        snr = lost = spread(0.0)
        for part in range(1 + period.is_complex):
            for n in range(len(columns)):
                snr += load(columns, (n, part, at)) * load(columns, (n, part, at))
            for k in places:
                lost += load(overlap, (k, part, at)) * load(harm, (k, part, at))
        store(group.snr, at, snr)
        store(group.sinr, at, snr - lost)


@routine
def join(period: Period, group: Group, place: int, index: int) -> None:
    """Give an empty place to a candidate who has just been weighed."""
    user, inverse, harm = int(group.heads[index]), group.inverse, group.harm
    places = list_members(group.present, group.space)
    scale = 1.0 / (1.0 + group.sinr[index])
    for part in range(2):
        fill(inverse[place, part], 0.0)
        for n in range(len(group.users)):
            group.rows[place, part, n] = period.rows[user, part, n]
    for k in places:
        inverse[place, 0, k] = -scale * harm[k, 0, index]
        inverse[place, 1, k] = scale * harm[k, 1, index]
    inverse[place, 0, place] = scale
    for k in places:
        subtract(inverse, k, harm[k, 0, index], harm[k, 1, index], place, period.is_complex)
    group.users[place], group.present[place] = user, 1.0


@routine
def leave(period: Period, group: Group, place: int) -> None:
    """Empty a place that is taken."""
    group.users[place], group.present[place] = -1.0, 0.0
    inverse = group.inverse
    scale = 1.0 / inverse[place, 0, place]
    for k in list_members(group.present, group.space):
        re, im = scale * inverse[k, 0, place], scale * inverse[k, 1, place]
        subtract(inverse, k, re, im, place, period.is_complex)
