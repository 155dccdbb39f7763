"""A margin as a rule for the gains with two numbers: the network and its controls alike."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from beamshare.arrays import Array, Channels
from beamshare.link.budget import Link
from beamshare.link.gains import beam_gains, own_gains
from beamshare.link.precoders import rzf
from beamshare.link.problem import Problem

Rule = Callable[[Problem], Array]
"""From a problem on an estimated channel to [S, K, K] gains, in a new array."""

_LARGEST_LOSS = 10.0


def estimated_gains(problem: Problem) -> Array:
    """The rule of a fixed margin, which is an offset alone."""
    return problem.gains.copy()


@dataclass(frozen=True)
class Margin:
    """A margin model.

    Attributes:
        headroom_db: what the joint precoder designs for, beyond each user's loss under the rule.
        offset_db: by which each own gain is lowered after the rule.
    """

    rule: Rule = estimated_gains
    headroom_db: float = 0.0
    offset_db: float = 0.0

    def safe_gains(self, problem: Problem) -> Array:
        return self.lowered(self.rule(problem))

    def lowered(self, gains: Array) -> Array:
        """Apply the offset to a rule's gains, in place."""
        own_gains(gains)[:] *= 10 ** (self.offset_db / -10)
        return gains

    def headrooms_db(self, channels: Channels, link: Link) -> float | Array:
        """[S, K] the headroom, plus the SINR that the rule costs each user.

        The joint weights are not known yet, so that is taken under RZF, at equal powers.
        """
        if self.rule is estimated_gains:
            return self.headroom_db
        plain = _plain(link)
        weights = rzf.weights(channels, plain)
        gains = beam_gains(channels, weights, link.noise_power_w)
        noise = gains.shape[1] / link.max_power_w
        with np.errstate(all="ignore"):  # The channels are checked after the precoder.
            safe = self.rule(Problem(channels, gains, 0.0, plain, weights))
            loss = _sinr(gains, noise) / _sinr(safe, noise)
        return 10 * np.log10(np.fmin(np.fmax(loss, 1.0), _LARGEST_LOSS)) + self.headroom_db


def _sinr(gains: Array, noise: float) -> Array:
    own = gains.diagonal(0, 1, 2)
    return own / (gains.sum(axis=2) - own + noise)


@lru_cache(maxsize=8)
def _plain(link: Link) -> Link:
    return Link("rzf", link.max_power_w, link.bandwidth_mhz, link.noise_power_w)
