"""The margin network's rivals: classical margins, fitted and tuned on its training rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np
from scipy.optimize import nnls

from beamshare.arrays import Array
from beamshare.learning.margin.rules import Margin
from beamshare.learning.margin.tuning import Trial
from beamshare.link.feeds import feed_shares
from beamshare.link.gains import beam_gains
from beamshare.link.problem import Problem

MULTIPLES = (0.5, 1.0, 1.5, 2.0, 3.0, 4.0)
"""The strengths at which a fitted control is tried."""


@dataclass(frozen=True)
class MeanInterference:
    """Adds a multiple of the mean interference that the estimate does not show.

    The mean is a sum of the `_interference_terms`, fitted by non-negative least squares.
    """

    coefficients: tuple[float, ...]
    multiple: float = 1.0

    @classmethod
    def fit(cls, problem: Problem, actual_gains: Array) -> "MeanInterference":
        terms = _interference_terms(problem)
        strongest = terms[..., 0]
        used = strongest > 0
        if not used.any():  # A single user.
            return cls((0.0,) * terms.shape[-1])
        unseen = (actual_gains - problem.gains)[used] / strongest[used]
        return cls(tuple(nnls(terms[used] / strongest[used, None], unseen)[0].round(9)))

    def __call__(self, problem: Problem) -> Array:
        mean = np.einsum("sklt,t->skl", _interference_terms(problem), self.coefficients)
        return problem.gains + self.multiple * mean


@dataclass(frozen=True)
class Ball:
    """The worst case within r·‖h_k‖ of each amplitude √G[k, l].

    The radius r is a multiple of `error`, the root mean square of that distance.
    """

    error: float
    multiple: float = 1.0

    @classmethod
    def fit(cls, problem: Problem, actual_gains: Array) -> "Ball":
        norms = _norms(problem)
        apart = (np.sqrt(actual_gains) - np.sqrt(problem.gains)) / np.where(norms, norms, np.inf)
        return cls(float(np.sqrt(np.mean(apart**2))))

    def __call__(self, problem: Problem) -> Array:
        worse = 1.0 - 2.0 * np.eye(problem.gains.shape[1])
        radius = self.multiple * self.error * _norms(problem)
        return np.maximum(np.sqrt(problem.gains) + worse * radius, 0.0) ** 2


def tune_controls(
    training: Trial, tuning: Trial, headrooms_db: Sequence[float], miss_rate: float
) -> dict[str, Margin]:
    """Each control at the strength and the headroom that keep the most users.

    Args:
        training: the rows to fit on.
        tuning: the rows on which candidates are calibrated and compared.
    """
    start = Margin(headroom_db=median(headrooms_db))
    controls = {"fixed": tuning.tune(start, headrooms_db, miss_rate).margin}
    problem = training.precoded(controls["fixed"])
    actual_gains = beam_gains(training.pairs.actual, problem.weights, problem.link.noise_power_w)
    for name, kind in (("mean_interference", MeanInterference), ("ball", Ball)):
        rule, near, found = kind.fit(problem, actual_gains), controls["fixed"], []
        for multiple in MULTIPLES:
            candidate = replace(near, rule=replace(rule, multiple=multiple))
            found.append(tuning.tune(candidate, headrooms_db, miss_rate))
            near = found[-1].margin
        controls[name] = max(found, key=lambda calibrated: calibrated.kept).margin
    return controls


def _interference_terms(problem: Problem) -> Array:
    """[S, K, K, 3] in 1/W, and 0 for k = l: a term each for the noise, the floor and the drift.

    They are k's strongest gain; that, times stream l's power on the beams that k did not report;
    and Σ_n |H[n, k]|²·|W[n, l]|².
    """
    gains = np.abs(problem.channels) ** 2 / problem.link.noise_power_w
    strongest, shares = gains.max(axis=1)[..., None], feed_shares(problem.weights)
    unreported = np.einsum("snk,snl->skl", 1.0 * (gains == 0), shares)
    terms = (strongest, strongest * unreported, np.einsum("snk,snl->skl", gains, shares))
    others = 1.0 - np.eye(shares.shape[2])
    return np.stack([term * others for term in terms], axis=-1)


def _norms(problem: Problem) -> Array:
    """[S, K, 1] ‖h_k‖ over the noise amplitude."""
    return np.linalg.norm(problem.channels, axis=1)[..., None] / problem.link.noise_power_w**0.5
