"""The power that each feed radiates, and scaling a sample's powers down until every feed fits."""

import numpy as np

from beamshare.arrays import Array, Channels
from beamshare.compute.compiled import kernel
from beamshare.compute.scratch import Scratch
from beamshare.compute.threads import run_batch

_EPSILON = 2.0**-52


def feed_shares(weights: Channels) -> Array:
    """A[n, k] = |W[n, k]|²: the share of user k's power that feed n radiates."""
    return np.square(weights.real) + np.square(weights.imag)


def feed_power_w(shares: Array, power_w: Array) -> Array:
    """A·p, as [..., N], from [..., N, K] shares and [..., K] powers."""
    return np.einsum("...nk,...k->...n", shares, power_w)


def fit_feeds(shares: Array, limits_w: Array, power_w: Array) -> Array:
    """Return [S, K] powers, scaled down until no way of summing A·p exceeds the [N] limits."""
    samples, beams, users = shares.shape
    fitted_w = np.array(power_w, np.float64, order="C").reshape(samples, users)
    run_batch(_fit, samples, beams * users, (shares, limits_w.reshape(beams), fitted_w))
    return fitted_w


@kernel
def _fit(
    start: int, stop: int, scratch: Scratch, shares: Array, limits_w: Array, power_w: Array
) -> None:
    _, beams, users = shares.shape
    rounding = 1.0 + (2 * users + 8) * _EPSILON
    for s in range(start, stop):
        factor = 1.0
        for n in range(beams):
            load_w = 0.0
            for k in range(users):
                load_w += shares[s, n, k] * power_w[s, k]
            if load_w * rounding > limits_w[n]:
                factor = min(factor, limits_w[n] / (load_w * rounding))
        for k in range(users):
            power_w[s, k] *= factor
