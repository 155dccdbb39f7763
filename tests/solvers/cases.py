"""Seeded problems for the tests."""

from dataclasses import replace
from functools import cache

import numpy as np

from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Aperture, Scenario
from beamshare.link.budget import Link
from beamshare.link.problem import make_problem
from tests.solvers import reference

PRECODERS = ["zf", "rzf", "mrt"]
SHAPES = [(7, 7), (8, 5), (4, 4), (9, 8), (3, 1)]


def gaussian(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def random_problem(precoder, samples, beams=7, users=7, seed=0):
    """Complex channels of unequal strength, with unequal demands of which a tenth are zero."""
    rng = np.random.default_rng([seed, beams, users])
    strength = 0.12 * 10 ** rng.uniform(-0.5, 0.5, (samples, 1, users))
    demand = rng.uniform(0, 1, (samples, users)) * rng.uniform(100, 1800, (samples, 1))
    demand *= rng.random((samples, users)) > 0.1
    return make_problem(strength * gaussian(rng, samples, beams, users), demand, Link(precoder))


def harsh_problem(precoder, samples, users=7, seed=0):
    """Gains spread over 60 dB, two users nearly alike, and demands from tiny to impossible."""
    rng = np.random.default_rng([seed, users])
    channels = gaussian(rng, samples, users, users)
    gap = 10 ** rng.uniform(-7, 0, (samples, 1))
    channels[:, :, -1] = channels[:, :, 0] + gap * channels[:, :, -1]
    channels *= 10 ** rng.uniform(-1.5, 1.5, (samples, 1, users))
    channels *= 10 ** rng.uniform(-2, 2, (samples, 1, 1))
    demand = 10 ** rng.uniform(1, 3.7, (samples, users))
    odd = rng.random(demand.shape) < 0.15
    demand[odd] = rng.choice([0, 1e-320, 1e-9, 1e7, 1e300], odd.sum())
    return make_problem(channels, demand, Link(precoder))


def on_link(problem, feeds=None, modcods=None, seed=0):
    """The problem with modes, and feed limits: P/N each, around that, far apart, or one zero."""
    rng, beams = np.random.default_rng(seed), problem.channels.shape[1]
    factors = {
        "equal": np.ones(beams),
        "unequal": np.r_[rng.uniform(0.4, 1.6, beams - 1), np.inf],
        "harsh": 10 ** rng.uniform(-6, 1, beams),
        "failed": np.r_[0, np.ones(beams - 1)],
    }
    limits_w = feeds and tuple(factors[feeds] * problem.link.max_power_w / beams)
    link = replace(problem.link, max_feed_power_w=limits_w, modcods=modcods)
    return make_problem(problem.channels, problem.demand_mbps, link)


def feeds_of(problem, s):
    """Sample s's feeds as the references take them, with shares worked out there."""
    if problem.feed_limits_w is None:
        return None
    return reference.feed_shares(problem.channels[s], problem.link.precoder), problem.feed_limits_w


def harsh_values(shape, seed=0):
    """Powers or weights with zero, negative, NaN, infinite and extreme entries and rows."""
    rng = np.random.default_rng(seed)
    odd_values = [0, -1, np.nan, np.inf, -np.inf, 1e308, 1e-320]
    values = rng.exponential(30, shape)
    odd = rng.random(shape) < 0.3
    values[odd] = rng.choice(odd_values, odd.sum())
    values[: len(odd_values)] = np.c_[odd_values]
    return values


@cache
def scenario_channels(samples, beams=7, split="test"):
    """The default scenario's channels; the larger layouts lie nearer the equator."""
    aperture = Aperture() if beams == 7 else Aperture(centre_lat_deg=20.0)
    sampler = ChannelSampler(Scenario(beams=beams, aperture=aperture))
    return sampler.draw(0, split, 0, samples).channels


def assert_promises_kept(problem, solution):
    """Check the budget and each admitted demand, with rates worked out here."""
    power, own = solution.power_w, np.einsum("skk->sk", problem.gains)
    assert np.all(power >= 0)
    assert np.all(power.sum(axis=1) <= problem.link.max_power_w)
    leak = problem.gains * ~np.eye(own.shape[1], dtype=bool)
    sinr = own * power / (1 + np.einsum("skl,sl->sk", leak, power))
    rate = problem.link.bandwidth_mhz * np.log1p(sinr) / np.log(2)
    assert not np.any(solution.admitted & ~(rate >= problem.demand_mbps * (1 - 1e-9)))


def assert_sendable(problem, result):
    """Check the budget, the feeds and each admitted demand from the result's weights and powers."""
    link, power, weights = problem.link, result.power_w, result.weights
    assert np.all(power >= 0)
    assert np.all(power.sum(axis=1) <= link.max_power_w)
    if link.max_feed_power_w is not None:
        assert np.all((np.abs(weights) ** 2 * power[:, None]).sum(axis=2) <= link.max_feed_power_w)
    heard = np.abs(problem.channels.conj().transpose(0, 2, 1) @ weights) ** 2 * power[:, None]
    unwanted = (heard * ~np.eye(power.shape[1], dtype=bool)).sum(axis=2)
    sinr = np.einsum("skk->sk", heard) / (link.noise_power_w + unwanted)
    if link.precoder == "zf":  # Rounding its weights to float64 moves each own gain by this much.
        sinr *= 1 + 2.0**-52 * np.linalg.cond(problem.channels)[:, None]
    if link.staircase is None:
        rate = link.bandwidth_mhz * np.log1p(sinr) / np.log(2)
    else:
        mode = np.searchsorted(link.staircase.sinr * (1 - 1e-9), sinr, "right")
        rate = np.r_[0, link.staircase.rate_mbps][mode]
    assert not np.any(result.admitted & ~(rate >= problem.demand_mbps * (1 - 1e-9)))
