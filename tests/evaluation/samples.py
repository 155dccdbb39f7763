"""Problems and made-up results for the tests of evaluation."""

import numpy as np

from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Scenario
from beamshare.link.budget import Link
from beamshare.link.problem import make_problem
from beamshare.studies.paper.results import CaseFacts, Results, Setup
from beamshare.studies.paper.styles import STYLES

MEANS = ("congestion_pct", "jain", "objective", "rate_gap_pct", "satisfaction_gap_pts")
MEANS += ("power_error_pct", "proved_pct", "sum_rate_mbps", "satisfaction_pct")


def drawn_problem(samples=40, precoder="rzf", demand_mbps=800.0):
    channels = ChannelSampler(Scenario()).draw(0, "test", 0, samples).channels
    return make_problem(channels, demand_mbps, Link(precoder))


def measured(satisfied=80.0, mbps=4000.0, call_us=50.0, batch_us=5.0, broken=0):
    """One method's metrics and times."""
    row = {key: 1.0 for name in MEANS for key in (name, f"{name}_ci95")}
    row |= {"rate_gap_pct_p99": 1.0, "satisfaction_gap_pts_p99": 1.0, "broken_promises": broken}
    row |= {"satisfaction_pct": satisfied, "sum_rate_mbps": mbps, "samples": 100}
    return row | {"call_us": call_us, "call_p99_us": 2 * call_us, "batch_us": batch_us}


def made_up(case="zf_250", facts=None, tables=None, setup=None, **methods):
    """Results of one case in which `optimal` is best, and `methods` replace poor defaults."""
    rows = {name: measured() for name in STYLES} | {"optimal": measured(95.0, 4400.0)} | methods
    conditions = {
        "samples": 100,
        "detail_samples": 100,
        "beams": 7,
        "users": 7,
        "max_power_w": 217.27,
        "bandwidth_mhz": 500.0,
        "cases": {case: facts or CaseFacts("zf", 250.0)},
        "differences": [],
        "clear_sky": True,
        "label_method": "jointopt",
        "machine": "a test",
        "data_hash": "0",
    }
    return Results(Setup(**conditions | (setup or {})), {case: rows}, {case: rows}, tables or {})


def skewed(size, seed=0):
    return np.random.default_rng(seed).lognormal(size=size)
