"""The mix of precoders, demands and signal levels on which the graph network is trained."""

from collections.abc import Sequence

import numpy as np

from beamshare.arrays import Channels, Indices
from beamshare.errors import SampleError
from beamshare.link.budget import Link
from beamshare.link.problem import Problem, make_problem

LEVEL_SPREAD_DB = 6.0
"""Each sample's signal level moves by up to this much, which stands for other budgets."""
IDLE_SHARE = 0.1
"""Where demands differ by user, this share of users asks for nothing."""


def draw_situations(
    channels: Channels, links: Sequence[Link], max_demand_mbps: float, rng: np.random.Generator
) -> list[tuple[Indices, Problem]]:
    """Deal the samples out to the links at random, with a random level and random demands.

    Half of the samples have one demand for all users, and half have a demand for each.
    Each problem comes with its rows of `channels`.
    """
    samples, _, users = channels.shape
    level = 10 ** (rng.uniform(-LEVEL_SPREAD_DB, LEVEL_SPREAD_DB, (samples, 1, 1)) / 20)
    common = rng.uniform(0.0, max_demand_mbps, (samples, 1))
    own = 2 * common * rng.random((samples, users)) * (rng.random((samples, users)) > IDLE_SHARE)
    demand_mbps = np.where(rng.random((samples, 1)) < 0.5, common, own)
    problems = []
    for link, rows in zip(links, np.array_split(rng.permutation(samples), len(links)), strict=True):
        if len(rows):
            try:
                problem = make_problem(channels[rows] * level[rows], demand_mbps[rows], link)
            except SampleError as error:
                raise SampleError(int(rows[error.sample]), error.cause) from None
            problems.append((rows, problem))
    return problems
