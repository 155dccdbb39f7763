"""Gridded patterns for tests."""

from functools import cache

import numpy as np

from beamshare.channel.grid import GainGrid
from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Scenario


@cache
def default_grid():
    axes = np.arange(38, 62, 0.25), np.arange(-2, 22, 0.25)
    return GainGrid(**vars(ChannelSampler(Scenario()).gains_at(*axes)))


def make_grid(lat_deg, lon_deg, gain_dbi, phase_deg=None):
    gain_dbi = np.array(gain_dbi, float)
    names = tuple(str(n + 1) for n in range(len(gain_dbi)))
    axes = np.array(lat_deg, float), np.array(lon_deg, float)
    return GainGrid(*axes, gain_dbi, names, phase_deg, "beams.npz")
