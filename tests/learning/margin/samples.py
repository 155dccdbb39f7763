"""Pairs and trials from a seed that no pipeline uses."""

import numpy as np

from beamshare.channel.estimate import draw_pairs
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import EstimateErrors, Scenario
from beamshare.learning.margin.pairs import Pairs
from beamshare.learning.margin.tuning import Trial
from beamshare.link.budget import Link
from beamshare.solvers.solution import SolverOptions

IDEAL = Link()


def some_pairs(samples, split="tests", **scenario):
    channels = ChannelSampler(Scenario(**scenario)).draw(7, split, 0, samples).channels
    return Pairs(*draw_pairs(channels, EstimateErrors(), 7, split), np.arange(samples))


def some_trial(samples, split="tests", link=IDEAL, demand_mbps=500.0):
    return Trial(some_pairs(samples, split), link, demand_mbps, "greedy", SolverOptions())
