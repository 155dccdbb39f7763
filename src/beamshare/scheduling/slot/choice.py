"""From prices to a group: each beam's place goes to the candidate who most raises Σ λ·R."""

from typing import NamedTuple

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined
from beamshare.compute.scratch import Scratch, take
from beamshare.scheduling.slot.delivery import Slot
from beamshare.scheduling.slot.downlink import Downlink
from beamshare.scheduling.slot.group import take_group
from beamshare.scheduling.slot.precoders import seat, unseat

VISITS = 2  # To each beam in a slot. The second may exchange its user.


class Shortlists(NamedTuple):
    """Up to C candidates from each of N beams."""

    length: Array  # [N]
    users: Array  # [N, C]
    price: Array  # [N, C]: λ. A user at zero is not served, but keeps its beam from lending.


def shortlist_length(beams: int) -> int:
    """C. With many beams, a long list gains little and doubles the time."""
    return 24 if beams <= 32 else 8


@inlined
def take_shortlists(beams: int, longest: int, scratch: Scratch) -> tuple[Shortlists, Scratch]:
    """Room for the lists."""
    length, users, price, scratch = take(scratch, beams, (beams, longest), (beams, longest))
    return Shortlists(length, users, price), scratch


@inlined
def choose_group(
    downlink: Downlink, lists: Shortlists, first_beam: int, s: Slot, scratch: Scratch
) -> None:
    """Write `s.chosen` and `s.price`. A beam with nobody left on its list lends its place."""
    group, scratch = take_group(downlink, s.chosen, lists.users.shape[1], scratch)
    beams = len(group.users)
    taken, lender, entry, entries, scratch = take(
        scratch, lists.users.shape, beams, beams, len(group.heads)
    )
    for beam in range(beams):
        for index in range(int(lists.length[beam])):
            taken[beam, index] = 0.0
    for visit in range(VISITS * beams):
        beam = place = (visit + first_beam) % beams
        if group.users[place] >= 0.0:
            unseat(downlink.precoder, downlink, group, place)
            taken[int(lender[place]), int(entry[place])] = 0.0
        count = free = 0
        for other in range(beams + 1):
            for index in range(int(lists.length[beam])):
                group.heads[count], entries[count] = lists.users[beam, index], index
                group.offer[count] = lists.price[beam, index]
                free += taken[beam, index] == 0.0
                count += (taken[beam, index] == 0.0) & (lists.price[beam, index] > 0.0)
            if free > 0:
                break
            beam = (place + first_beam + other) % beams
        best = seat(downlink.precoder, downlink, group, place, count, s.price) if count else -1
        if best >= 0:
            s.price[place], lender[place], entry[place] = group.offer[best], beam, entries[best]
            taken[beam, int(entries[best])] = 1.0
