"""What an estimator keeps of its pairs, to notice estimates that it should not be trusted on."""

from typing import NamedTuple

import numpy as np

from beamshare.arrays import Array, Channels, Indices
from beamshare.errors import ConditionsWarning, InputError, warn
from beamshare.estimation.columns import normalise

LEAST_JUDGED_USERS = 32
_PROBED_USERS = 1024
_LOUD = 0.4  # Of a user's strongest entry: 8 dB down.
_ODD_SHARE = 0.03


class Experience(NamedTuple):
    """Magnitudes are relative to each user's strongest entry.

    Attributes:
        loudest: [N, N] for each strongest beam, the largest entry that was reported of each beam.
            It is 1 where too few users tell.
        floor: the least entry that was reported, or 0 if none was left out.
        fingerprints: of the samples of estimates, sorted.
    """

    loudest: Array
    floor: float
    fingerprints: Indices

    def judge(self, estimates: Channels) -> None:
        """Refuse [S, N, K] estimates of other beams; warn of a lower floor, and of its own."""
        samples, _, users = estimates.shape
        some = estimates[:: max(1, samples * users // _PROBED_USERS)]
        columns = normalise(some[..., :: max(1, users // _PROBED_USERS)])
        size = np.abs(columns.reported)
        odd = size > np.maximum(1.5 * self.loudest[columns.strongest], _LOUD)
        if (strangers := np.count_nonzero(odd.any(axis=1))) > 2 + _ODD_SHARE * len(size):
            user, beam = np.argwhere(odd)[0]
            raise InputError(
                f"this estimator was fitted on other beams: {100 * strangers / len(size):.0f} % of "
                f"these users hear beams together that none of its users did, such as "
                f"{columns.strongest[user]} and {beam} (counting from 0); check the order of the "
                "beams, or fit an estimator for this antenna and layout"
            )
        if np.mean(((size > 0) & (size < 0.7 * self.floor)).any(axis=1)) > 3 * _ODD_SHARE:
            warn(
                "floor",
                f"this estimator was fitted on estimates with a floor of "
                f"{20 * np.log10(self.floor):.0f} dB, but these report weaker entries, so it may "
                "do harm; fit it on estimates like these, and restore them only once",
                3,
                ConditionsWarning,
            )
        own = fingerprints(some)
        found = self.fingerprints.take(self.fingerprints.searchsorted(own), mode="clip")
        if np.mean(found == own) > _ODD_SHARE:
            warn(
                "fitted on",
                "some or all of these estimates are those that the estimator was fitted on, so a "
                "margin or a result from them is too hopeful; calibrate and test on other pairs",
                3,
            )


def fingerprints(estimates: Channels) -> Indices:
    """[S] a number for each sample, which differs if any of its entries does."""
    with np.errstate(over="ignore"):
        summed = np.add(estimates.real, estimates.imag, dtype=np.float32, order="C")
    bits = summed.reshape(len(estimates), -1).view(np.int32)
    return bits @ np.full(bits.shape[1], 6364136223846793005).cumprod()  # Both wrap round.
