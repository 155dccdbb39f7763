"""The precoder as a part of a slot: how weights are formed, and so who can share a slot."""

from typing import Any, NamedTuple

from beamshare.arrays import Array, Indices
from beamshare.compute.compiled import exchangeable, inlined
from beamshare.link.precoders.joint.channel import Channel
from beamshare.link.precoders.joint.duality import Beams
from beamshare.link.precoders.joint.duality import form_beams as form_joint_beams
from beamshare.scheduling.slot.downlink import Downlink
from beamshare.scheduling.slot.group import Group, best_offer, join, leave


@exchangeable
def form_beams(precoder: Any, channel: Channel, beams: Beams, places: Indices) -> None:
    """Write the weights for the uplink powers and prices in `beams`, with their leaks and costs."""


@exchangeable
def seat(
    precoder: Any, downlink: Downlink, group: Group, place: int, count: int, price: Array
) -> Any:
    """Give an empty place to the candidate who adds most at these prices. Return which, or -1."""


@exchangeable
def unseat(precoder: Any, downlink: Downlink, group: Group, place: int) -> None:
    """Empty a place that is taken."""


class Joint(NamedTuple):
    """Weights of the joint precoder's form, for groups that are judged under MMSE weights."""

    @inlined
    def form_beams(self, channel: Channel, beams: Beams, places: Indices) -> None:
        form_joint_beams(channel, beams, places)

    @inlined
    def seat(self, downlink: Downlink, group: Group, place: int, count: int, price: Array) -> int:
        best = best_offer(downlink, group, count, price)
        if best >= 0:
            join(downlink, group, place, best)
        return best

    @inlined
    def unseat(self, downlink: Downlink, group: Group, place: int) -> None:
        leave(downlink, group, place)


PRECODERS = {"joint": Joint()}
