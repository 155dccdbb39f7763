"""A plan keeps each slot's point (q, d), and forms the weights again when they are asked for."""

import numpy as np

from beamshare.arrays import Channels
from beamshare.compute.compiled import kernel
from beamshare.compute.indices import list_members
from beamshare.compute.rows import read_row
from beamshare.compute.scratch import Scratch, call_with_scratch
from beamshare.link.precoders.joint.duality import form_beams
from beamshare.scheduling.delivery import read_users, take_slot
from beamshare.scheduling.period import Book, Period


def slot_weights(period: Period, book: Book, start: int, stop: int) -> Channels:
    """[slots, N, N] weights, with a unit-norm column for each place that is served."""
    beams = len(period.channels)
    weights = np.zeros((stop - start, beams, beams), np.complex128)
    call_with_scratch(_form, start, stop, (*period, *book, weights))
    weights *= np.sqrt(period.share * book.trim[start:stop])[:, :, None]
    served = book.rate_mbps[start:stop, None] > 0.0
    return weights / np.where(served, np.linalg.norm(weights, axis=1, keepdims=True), np.inf)


@kernel
def _form(
    start: int, stop: int, scratch: Scratch, period: Period, book: Book, out: Channels
) -> None:
    s, scratch = take_slot(period, scratch)
    vectors = s.beams.vectors
    for slot in range(start, stop):
        read_row(s.beams.uplink, book.uplink[slot])
        read_row(s.present, book.uplink[slot])
        read_row(s.beams.prices, book.prices[slot])
        places = list_members(s.present, s.space)
        for k in places:
            s.user[k] = book.users[slot, k]
        if len(places) > 0:
            form_beams(read_users(period, s, places), s.beams, places)
        for k in places:
            for n in range(out.shape[1]):
                out[slot - start, n, k] = complex(vectors[k, 0, n], vectors[k, 1, n])
