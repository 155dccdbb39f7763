"""The users who share a slot, and what one more would do to them.

The group keeps M = (I + HᴴH)⁻¹, transposed. With MMSE weights and equal powers, member k's SINR is
1 / M_kk − 1. A user who joins or leaves changes M by a matrix of rank one. A newcomer h has the
SINR s − 1, where s = 1 + ‖h‖² − gᴴMg and g = Hᴴh, and it raises each M_kk by |(Mg)_k|² / s.
"""

from typing import NamedTuple

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined, routine
from beamshare.compute.indices import list_members
from beamshare.compute.lanes import LANES, load, root, spread, store
from beamshare.compute.logarithm import log1p
from beamshare.compute.rows import fill, known_size, padded
from beamshare.compute.scratch import Scratch, take
from beamshare.link.precoders.joint.products import listen, subtract
from beamshare.scheduling.slot.downlink import Downlink


class Group(NamedTuple):
    """A place for each of N beams, and a shortlist of up to C candidates."""

    users: Array  # [N]: the user in each place, or -1
    present: Array  # [places]: 1 for a place that is taken
    space: Array  # [places]: for listing those
    rows: Array  # [N, 2, N]: the members' channels
    inverse: Array  # [N, 2, places]: Mᵀ, and zero for an empty place
    heads: Array  # [C]: the candidates
    offer: Array  # [C]: their prices
    columns: Array  # [N, 2, C]: their channels, conjugated
    overlap: Array  # [N, 2, C]: g, conjugated
    caused: Array  # [N, 2, C]: Mg, conjugated: the interference that a candidate would cause
    snr: Array  # [C]: ‖h‖²
    sinr: Array  # [C]: s − 1
    spare: Array  # [2, C]


@inlined
def take_group(
    downlink: Downlink, chosen: Array, candidates: int, scratch: Scratch
) -> tuple[Group, Scratch]:
    """An empty group, whose users are kept in `chosen`."""
    beams = known_size(len(downlink.channels), downlink.wide)
    wide, long = padded(beams + 1), padded(candidates)
    places, rows, inverse, r, scratch = take(
        scratch, (2, wide), (beams, 2, beams), (beams, 2, wide), (4, long)
    )
    columns, overlap, caused, spare, scratch = take(
        scratch, (beams, 2, long), (beams, 2, long), (beams, 2, long), (2, long)
    )
    fill(places[0], 0.0)
    for place in range(beams):
        for part in range(2):
            fill(inverse[place, part], 0.0)
    members = (chosen[:beams], places[0], places[1], rows, inverse)
    return Group(*members, r[0], r[1], columns, overlap, caused, r[2], r[3], spare), scratch


@routine
def weigh(downlink: Downlink, group: Group, count: int) -> None:
    """Write each candidate's `snr`, `sinr` and `caused`."""
    columns, overlap, caused = group.columns, group.overlap, group.caused
    places = list_members(group.present, group.space)
    for index in range(len(group.heads)):
        user = int(group.heads[min(index, count - 1)])
        for n in range(len(columns)):
            columns[n, 0, index] = downlink.rows[user, 0, n]
        if downlink.is_complex:
            for n in range(len(columns)):
                columns[n, 1, index] = -downlink.rows[user, 1, n]
    for k in range(len(overlap)):
        if group.present[k] == 0.0:
            for part in range(2):
                fill(overlap[k, part], 0.0)
    listen(columns, group.rows, places, downlink.is_complex, overlap)
    listen(overlap, group.inverse, places, downlink.is_complex, caused)
    for at in range(0, len(group.heads), LANES):
        snr = lost = spread(0.0)
        for part in range(1 + downlink.is_complex):
            for n in range(len(columns)):
                snr += load(columns, (n, part, at)) * load(columns, (n, part, at))
            for k in places:
                lost += load(overlap, (k, part, at)) * load(caused, (k, part, at))
        store(group.snr, at, snr)
        store(group.sinr, at, snr - lost)


@inlined
def best_offer(downlink: Downlink, group: Group, count: int, price: Array) -> int:
    """The candidate who most raises Σ λ·ln(1 + SINR / gap), or -1 if none does.

    `price` is the members'. A member's loss, ln(1 + x), is mostly small, and is taken as
    x / √(1 + x).
    """
    gap, gain = group.spare[0], group.spare[1]
    for index in range(count):
        gap[index] = downlink.gap * downlink.margin[int(group.heads[index])]
    weigh(downlink, group, count)
    places = list_members(group.present, group.space)
    for at in range(0, count, LANES):
        sinr = load(group.sinr, at)
        value, scale = load(group.offer, at) * log1p(sinr / load(gap, at)), 1.0 / (1.0 + sinr)
        for k in places:
            re, im = load(group.caused, (k, 0, at)), load(group.caused, (k, 1, at))
            rise, own = (re * re + im * im) * scale, group.inverse[k, 0, k]
            excess = downlink.gap * downlink.margin[int(group.users[k])] - 1.0
            rest = own * (1.0 + excess * (own + rise))
            value -= price[k] * rise / root(rest * (rest + rise))
        store(gain, at, value)
    best, highest = -1, 0.0
    for index in range(count):
        if gain[index] > highest:
            best, highest = index, gain[index]
    return best


@routine
def join(downlink: Downlink, group: Group, place: int, index: int) -> None:
    """Give an empty place to a candidate who has just been weighed."""
    user, inverse, caused = int(group.heads[index]), group.inverse, group.caused
    places = list_members(group.present, group.space)
    scale = 1.0 / (1.0 + group.sinr[index])
    for part in range(2):
        fill(inverse[place, part], 0.0)
        for n in range(len(group.users)):
            group.rows[place, part, n] = downlink.rows[user, part, n]
    for k in places:
        inverse[place, 0, k] = -scale * caused[k, 0, index]
        inverse[place, 1, k] = scale * caused[k, 1, index]
    inverse[place, 0, place] = scale
    for k in places:
        subtract(inverse, k, caused[k, 0, index], caused[k, 1, index], place, downlink.is_complex)
    group.users[place], group.present[place] = user, 1.0


@routine
def leave(downlink: Downlink, group: Group, place: int) -> None:
    """Empty a place that is taken."""
    group.users[place], group.present[place] = -1.0, 0.0
    inverse = group.inverse
    scale = 1.0 / inverse[place, 0, place]
    for k in list_members(group.present, group.space):
        re, im = scale * inverse[k, 0, place], scale * inverse[k, 1, place]
        subtract(inverse, k, re, im, place, downlink.is_complex)
