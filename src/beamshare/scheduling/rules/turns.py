"""What the baselines share: each beam serves the head of its queue, and all Mbps count alike."""

from typing import Any, NamedTuple

import numpy as np

from beamshare.arrays import Array
from beamshare.compute.compiled import inlined
from beamshare.compute.rows import fill
from beamshare.compute.scratch import Scratch
from beamshare.scheduling.loop import backlog
from beamshare.scheduling.period import Period
from beamshare.scheduling.rules.ranking import LEVEL, Ranking, list_heads, make_ranking, requeue
from beamshare.scheduling.slot.delivery import Slot
from beamshare.scheduling.slot.downlink import Downlink
from beamshare.scheduling.slot.group import Group, join, take_group, weigh

_LEAST_TURN = 0.3  # A turn that gives less than this part of a typical one counts as that much.


class TakingTurns(NamedTuple):
    """A rule: after each turn, a user's rank falls by `fall` a Mbps, and by its place's draw."""

    ranking: Ranking
    fall: Array  # [U]
    draws: Array  # [T, N], or [1, N] for all slots
    least_share: float = 0.0  # of a user's power that must lie outside the group's span

    @inlined
    def decide(self, downlink: Downlink, traffic: Any, slot: int, s: Slot, free: Scratch) -> None:
        group, free = take_group(downlink, s.chosen, self.ranking.first.shape[1], free)
        beams = len(group.users)
        fill(s.price, 1.0)
        for visit in range(beams):
            place = (visit + slot) % beams
            count = list_heads(self.ranking, place, 0.0, group.heads)
            if count > 0 and self.least_share == 0.0:
                group.users[place] = group.heads[0]
            elif count > 0:
                weigh(downlink, group, count)
                best = _first_clear(self.ranking, group, count, self.least_share)
                if best >= 0:
                    join(downlink, group, place, best)

    @inlined
    def observe(self, downlink: Downlink, traffic: Any, slot: int, s: Slot, mbps: Array) -> None:
        for place in range(len(mbps)):
            user = int(s.chosen[place])
            if user >= 0:
                turn = max(mbps[place], _LEAST_TURN * downlink.typical_mbps[user])
                fall = self.fall[user] * turn + self.draws[slot % len(self.draws), place]
                self.ranking.rank[user, LEVEL] -= fall
                requeue(self.ranking, user, backlog(traffic, user) > 0.0, 0.0)


def ranked(period: Period, rank: Array, shortlist: int = 1) -> Ranking:
    """Users with these [U] ranks, which do not change while they wait."""
    paths = np.column_stack([rank, np.zeros_like(rank), np.full_like(rank, np.inf)])
    return make_ranking(period, shortlist, paths)


@inlined
def _first_clear(ranking: Ranking, group: Group, count: int, least_share: float) -> int:
    """The candidate of the highest rank among those who are clear of the group, or -1."""
    best, highest = -1, -np.inf
    for index in range(count):
        rank = ranking.rank[int(group.heads[index]), LEVEL]
        if group.sinr[index] >= least_share * group.snr[index] and rank > highest:
            best, highest = index, rank
    return best
