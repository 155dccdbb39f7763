"""A batch of allocation problems, checked and precoded."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Protocol

import numpy as np
from numpy.typing import ArrayLike

from beamshare.arrays import Array, Channels, Indices, Mask
from beamshare.errors import InputError, SampleError
from beamshare.link.arguments import as_channels, as_demand, as_shape
from beamshare.link.budget import Link
from beamshare.link.diagnosis import blocked_users, precoding_fault, value_fault
from beamshare.link.feeds import feed_shares
from beamshare.link.gains import beam_gains, floor_own_gains, unusable_samples
from beamshare.link.margins import check_margins, safe_gains
from beamshare.link.precoders.table import PRECODERS
from beamshare.link.shannon import shannon_mbps, target_sinr

_UNREACHABLE = float(target_sinr(np.inf, 1.0))


@dataclass(frozen=True, init=False)
class Problem:
    """What a solver is given.

    Attributes:
        channels: [S, N, K]; column k is user k.
        gains: [S, K, K] in 1/W; G[k, l] = |h_kᴴ w_l|² / σ² is what user k hears of user l's
            signal. With a margin, these are the safe gains.
        demand_mbps: [S, K]; a number or [K] is repeated.
        link: the settings that the gains were computed with.
        known_weights: `weights`, if the gains or the feeds needed them.
        blocked: [S, K] the users whose channel is all zero; None if there are none.
        chosen: [S, K] the users whose demands the weights were made to meet; None if the
            precoder does not follow demands.
        shannon_demand_mbps: [S, K] the Shannon rate of the SINR that each demand needs. A solver
            that meets these meets the demands, with modes or without.
        feed_limits_w: [N], or None without a limit.
        feed_shares: [S, N, K] A = |W|², or None without a limit.
    """

    channels: Channels
    gains: Array
    demand_mbps: Array
    link: Link
    known_weights: Channels | None = None
    blocked: Mask | None = None
    chosen: Mask | None = None

    def __init__(
        self,
        channels: Channels,
        gains: Array,
        demand_mbps: ArrayLike,
        link: Link,
        known_weights: Channels | None = None,
        blocked: Mask | None = None,
        chosen: Mask | None = None,
    ):
        # Kernels do not check their indices, so no Problem may exist with shapes that disagree.
        samples, beams, users = channels.shape
        fields = self.__dict__
        fields["channels"], fields["link"], fields["blocked"] = channels, link, blocked
        fields["gains"] = as_shape("gains", gains, (samples, users, users))
        demand = as_demand(demand_mbps, samples, users)
        fields["demand_mbps"] = fields["shannon_demand_mbps"] = demand
        if known_weights is not None:
            if known_weights.shape != channels.shape:
                raise InputError(f"weights must have the channels' shape {list(channels.shape)}")
            fields["known_weights"] = fields["weights"] = np.ascontiguousarray(known_weights)
        if chosen is not None:
            fields["chosen"] = np.array(np.broadcast_to(chosen, demand.shape), np.bool_, order="C")
        if link.modcods is not None:
            sinr = needed_sinr(demand, link)
            fields["shannon_demand_mbps"] = shannon_mbps(sinr, link.bandwidth_mhz)
        if link.max_feed_power_w is not None:
            fields["feed_limits_w"] = link.feed_limits_w(beams)
            fields["known_weights"] = self.weights
            fields["feed_shares"] = feed_shares(self.weights)

    if TYPE_CHECKING:
        shannon_demand_mbps: Array = field(init=False)
        feed_limits_w: Array | None = field(init=False)
        feed_shares: Array | None = field(init=False)
    else:  # Not fields, so that `replace` derives them again.
        feed_limits_w = feed_shares = None

    @cached_property
    def weights(self) -> Channels:
        """[S, N, K] W, with unit-norm columns."""
        return PRECODERS[self.link.precoder].code.weights(self.channels, self.link)

    def part(self, rows: Indices, users: Indices) -> "Problem":
        """The problem of some users in some samples, none of them blocked."""
        gains, demand = (
            self.gains[np.ix_(rows, users, users)],
            self.demand_mbps[np.ix_(rows, users)],
        )
        channels, weights = (
            _columns(whole, rows, users) for whole in (self.channels, self.weights)
        )
        chosen = None if self.chosen is None else self.chosen[np.ix_(rows, users)]
        return Problem(channels, gains, demand, self.link, weights, chosen=chosen)


def needed_sinr(demand_mbps: Array, link: Link) -> Array:
    """α for each demand: Shannon's, or its lowest mode's threshold. It is always finite."""
    if link.staircase is None:
        return target_sinr(demand_mbps, link.bandwidth_mhz)
    return np.minimum(link.staircase.needed_sinr(demand_mbps), _UNREACHABLE)


class MarginModel(Protocol):
    """What `allocate` takes as its `margin_model`."""

    def headrooms_db(self, channels: Channels, link: Link) -> float | Array:
        """How far above each demand [S, K] a precoder that follows them designs its weights.

        The channels have not been checked yet, and may hold anything.
        """
        ...

    def safe_gains(self, problem: Problem) -> Array:
        """Return [S, K, K] gains, from the problem's estimated channels, weights and gains."""
        ...


def make_problem(
    channels: ArrayLike, demand_mbps: ArrayLike, link: Link, margin_model: MarginModel | None = None
) -> Problem:
    """Check [N, K] or [S, N, K] channels and their demands, precode them and apply the margins."""
    return precode(as_channels(channels), demand_mbps, link, margin_model)


def precode(
    channels: Channels, demand_mbps: ArrayLike, link: Link, margin_model: MarginModel | None = None
) -> Problem:
    """Like `make_problem`, for channels that `as_channels` has returned."""
    batch = channels if channels.ndim == 3 else channels[None]
    if has_margin := link.margin_db != 0.0 or margin_model is not None:
        check_margins(link.margins_db(batch.shape[2]), margin_model)
    if shortcut := PRECODERS[link.precoder].gains:
        gains, unusable = shortcut(batch, link)
        problem = Problem(batch, gains, demand_mbps, link)
    else:
        problem = _from_weights(batch, demand_mbps, link, margin_model)
        unusable = bool(unusable_samples(problem.gains, link.max_power_w).any())
    if unusable:  # Any fault in a channel shows in its gains, so good input is read only once.
        if (blocked := blocked_users(batch)).any():
            return _precode_unblocked(problem, blocked, margin_model)
        sample = int(unusable_samples(problem.gains, link.max_power_w).argmax())
        channel, ratio = batch[sample], link.max_power_w / link.noise_power_w
        cause = value_fault(channel) or precoding_fault(channel, link.precoder, ratio)
        raise SampleError(sample, cause)
    return with_margin(problem, link.margin_db, margin_model) if has_margin else problem


def with_margin(problem: Problem, margin_db: ArrayLike, model: MarginModel | None) -> Problem:
    """A problem that had no margin, with safe gains. Its weights stay as they are."""
    modelled = None if model is None else np.asarray(model.safe_gains(problem))
    gains = safe_gains(problem.gains, np.full(problem.gains.shape[1], margin_db), modelled)
    floor_own_gains(gains, problem.link.max_power_w)
    safe = copy(problem)
    safe.__dict__["gains"] = gains
    if model is not None:
        safe.__dict__["known_weights"] = problem.weights
    return safe


def unblocked_parts(blocked: Mask) -> Iterator[tuple[Indices, Indices]]:
    """Group the samples by who is blocked. Yields each group's rows, and the users who are left."""
    patterns, which = np.unique(blocked, axis=0, return_inverse=True)
    groups = np.split(which.argsort(kind="stable"), np.bincount(which).cumsum()[:-1])
    for pattern, rows in zip(patterns, groups, strict=True):
        if not pattern.all():
            yield rows, np.flatnonzero(~pattern)


def check_channels(channels: ArrayLike) -> Channels:
    """Return the channels as [S, N, K], if they are finite."""
    array = as_channels(channels)
    batch = array.reshape(-1, *array.shape[-2:])
    sound = np.isfinite(batch).all(axis=(1, 2))
    if not sound.all():
        sample = int(sound.argmin())
        raise SampleError(sample, value_fault(batch[sample]))
    return batch


def _from_weights(
    batch: Channels, demand_mbps: ArrayLike, link: Link, margin_model: MarginModel | None
) -> Problem:
    samples, _, users = batch.shape
    demand = as_demand(demand_mbps, samples, users)
    precoder = PRECODERS[link.precoder]
    if precoder.follows_demands:
        headroom_db = link.margins_db(users)
        if margin_model is not None:
            headroom_db = headroom_db + margin_model.headrooms_db(batch, link)
        target = np.minimum(needed_sinr(demand, link) * 10 ** (headroom_db / 10), _UNREACHABLE)
        weights, chosen = precoder.code.design(batch, target, link)
    else:
        weights, chosen = precoder.code.weights(batch, link), None
    gains = beam_gains(batch, weights, link.noise_power_w)
    problem = Problem(batch, gains, demand, link, weights, chosen=chosen)
    limits_w = problem.feed_limits_w
    if limits_w is not None and not limits_w.all() and batch.any(axis=1).all():
        floor_own_gains(gains, link.max_power_w)  # For a user who hears only failed feeds.
    return problem


def _precode_unblocked(whole: Problem, blocked: Mask, margin_model: MarginModel | None) -> Problem:
    """Precode each sample as if its blocked users were not there."""
    link, batch = whole.link, check_channels(whole.channels)
    gains, weights = np.zeros_like(whole.gains), np.zeros(batch.shape, np.complex128)
    weights[:, 0], chosen = blocked, None if whole.chosen is None else np.zeros_like(blocked)
    margins_db, beams = link.margins_db(batch.shape[2]), np.arange(batch.shape[1])
    for rows, users in unblocked_parts(blocked):
        channels, demand = _columns(batch, rows, users), whole.demand_mbps[np.ix_(rows, users)]
        own_link = replace(link, margin_db=margins_db[users].tolist()) if link.margin_db else link
        try:
            part = precode(channels, demand, own_link, margin_model)
        except SampleError as fault:
            sample, ratio = int(rows[fault.sample]), link.max_power_w / link.noise_power_w
            raise SampleError(
                sample, precoding_fault(batch[sample], link.precoder, ratio)
            ) from None
        gains[np.ix_(rows, users, users)] = part.gains
        weights[np.ix_(rows, beams, users)] = part.weights
        if chosen is not None:
            chosen[np.ix_(rows, users)] = part.chosen
    floor_own_gains(gains, link.max_power_w)
    return Problem(batch, gains, whole.demand_mbps, link, weights, blocked, chosen)


def _columns(matrices: Channels, rows: Indices, users: Indices) -> Channels:
    return matrices[rows].take(users, axis=2)
