"""A margin as a rule for the gains with two numbers: the network and its controls alike."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from beamshare.arrays import Array, Channels
from beamshare.compute.compiled import kernel
from beamshare.compute.scratch import Scratch
from beamshare.compute.threads import run_batch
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
        with np.errstate(all="ignore"):  # The channels are checked after the precoder.
            safe = self.rule(Problem(channels, gains, 0.0, plain, weights))
        samples, users, _ = gains.shape
        both, found = (gains, safe.reshape(gains.shape)), np.empty((samples, users))
        noise = users / link.max_power_w
        run_batch(_add_losses, samples, users * users, (*both, noise, self.headroom_db, found))
        return found


@kernel
def _add_losses(
    start: int,
    stop: int,
    scratch: Scratch,
    gains: Array,
    safe: Array,
    noise: float,
    headroom_db: float,
    out: Array,
) -> None:
    for s in range(start, stop):
        for k in range(gains.shape[1]):
            before, after = noise, noise
            for other in range(gains.shape[1]):
                if other != k:
                    before, after = before + gains[s, k, other], after + safe[s, k, other]
            loss = gains[s, k, k] / before / (safe[s, k, k] / after)
            loss_db = 10.0 * math.log10(min(loss, _LARGEST_LOSS)) if loss > 1.0 else 0.0
            out[s, k] = loss_db + headroom_db


@lru_cache(maxsize=8)
def _plain(link: Link) -> Link:
    return Link(precoder="rzf", max_power_w=link.max_power_w, noise_power_w=link.noise_power_w)
