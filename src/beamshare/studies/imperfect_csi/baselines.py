"""Classical margins, fitted and tuned on the networks' training rows."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from beamshare.arrays import Array
from beamshare.learning.margin.rules import Margin
from beamshare.learning.margin.tuning import Trial
from beamshare.link.feeds import feed_shares
from beamshare.link.gains import beam_gains
from beamshare.link.problem import Problem
from beamshare.studies.imperfect_csi.recipes import Recipe


@dataclass(frozen=True)
class MeanInterference:
    """Adds a multiple of the mean interference that the estimate does not show.

    The mean is a sum of the `_interference_terms`, fitted by non-negative least squares.
    """

    coefficients: tuple[float, ...]
    multiple: float = 1.0

    MULTIPLES = (1.5, 3.0, 4.0, 6.0)

    @classmethod
    def fit(cls, problem: Problem, actual_gains: Array) -> "MeanInterference":
        terms = _interference_terms(problem)
        strongest = terms[..., 0]
        used = strongest > 0
        if not used.any():  # A single user.
            return cls((0.0,) * terms.shape[-1])
        unseen = (actual_gains - problem.gains)[used] / strongest[used]
        return cls(tuple(nnls(terms[used] / strongest[used, None], unseen)[0].round(9).tolist()))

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

    MULTIPLES = (1.0, 2.0)

    @classmethod
    def fit(cls, problem: Problem, actual_gains: Array) -> "Ball":
        norms = _norms(problem)
        apart = (np.sqrt(actual_gains) - np.sqrt(problem.gains)) / np.where(norms, norms, np.inf)
        return cls(float(np.sqrt(np.mean(apart**2))))

    def __call__(self, problem: Problem) -> Array:
        worse = 1.0 - 2.0 * np.eye(problem.gains.shape[1])
        radius = self.multiple * self.error * _norms(problem)
        return np.maximum(np.sqrt(problem.gains) + worse * radius, 0.0) ** 2


def best_classical(training: Trial, miss_rate: float) -> MeanInterference | Ball:
    """The rule that keeps the most users of these rows, at the best of its `MULTIPLES`."""

    def kept(rule: MeanInterference | Ball) -> float:
        recipe = Recipe(margin_model=Margin(rule)).calibrated(training, miss_rate)
        return float(recipe.deliver(training).kept.mean())

    usual_db = Recipe().calibrated(training, miss_rate).margin_db
    problem = training.precoded(Margin(headroom_db=usual_db))
    actual_gains = beam_gains(training.pairs.actual, problem.weights, problem.link.noise_power_w)
    fitted = MeanInterference.fit(problem, actual_gains), Ball.fit(problem, actual_gains)
    return max((replace(r, multiple=m) for r in fitted for m in r.MULTIPLES), key=kept)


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
