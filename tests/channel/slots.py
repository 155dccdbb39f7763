"""Pairs of the default scenario: independent, or as time slots of some drops."""

import numpy as np

from beamshare.channel.estimate import draw_pairs
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import EstimateErrors, Scenario


def fresh_channels(samples, seed=0, **scenario):
    return ChannelSampler(Scenario(**scenario)).draw(seed, "train", 0, samples).channels


def fresh_pairs(samples, seed=0, **errors):
    return draw_pairs(fresh_channels(samples, seed), EstimateErrors(**errors), seed, "train")


def slot_pairs(sizes, seed=0, fading_db=0.5, shuffled=False):
    """Estimates, actual channels and their drops. Each entry fades anew in each slot."""
    rng, drops = np.random.default_rng(seed), np.repeat(np.arange(len(sizes)), sizes)
    drops = rng.permutation(drops) if shuffled else drops
    channels = fresh_channels(len(sizes), seed)[drops]
    channels = channels * 10 ** (rng.normal(0, fading_db, channels.shape) / 20)
    return *draw_pairs(channels, EstimateErrors(), seed, "train"), drops
