"""A plan keeps each slot's point (q, d), and forms the weights again when they are asked for."""

import numpy as np

from beamshare.arrays import Channels
from beamshare.compute.compiled import with_parts
from beamshare.compute.indices import list_members
from beamshare.compute.rows import read_row
from beamshare.compute.scratch import Scratch, call_with_scratch
from beamshare.scheduling.slot.delivery import Transmission, read_users, take_slot
from beamshare.scheduling.slot.downlink import Downlink
from beamshare.scheduling.slot.precoders import form_beams


def slot_weights(downlink: Downlink, plan: Transmission, start: int, stop: int) -> Channels:
    """[slots, N, N] weights, with a unit-norm column for each place that is served."""
    beams = len(downlink.channels)
    weights = np.zeros((stop - start, beams, beams), np.complex128)
    kernel, arguments = with_parts(_form, downlink, plan, weights)
    call_with_scratch(kernel, start, stop, arguments)
    weights *= np.sqrt(downlink.share * plan.trim[start:stop])[:, :, None]
    served = plan.rate_mbps[start:stop, None] > 0.0
    return weights / np.where(served, np.linalg.norm(weights, axis=1, keepdims=True), np.inf)


def _form(
    start: int, stop: int, scratch: Scratch, downlink: Downlink, plan: Transmission, out: Channels
) -> None:
    s, scratch = take_slot(downlink, scratch)
    vectors = s.beams.vectors
    for slot in range(start, stop):
        read_row(s.beams.uplink, plan.uplink[slot])
        read_row(s.present, plan.uplink[slot])
        read_row(s.beams.prices, plan.prices[slot])
        places = list_members(s.present, s.space)
        for k in places:
            s.user[k] = plan.users[slot, k]
        if len(places) > 0:
            form_beams(downlink.precoder, read_users(downlink, s, places), s.beams, places)
        for k in places:
            for n in range(out.shape[1]):
                out[slot - start, n, k] = complex(vectors[k, 0, n], vectors[k, 1, n])
