"""Problems and made-up results for the tests of evaluation."""

import numpy as np

from beamshare.channel.sampler import ChannelSampler
from beamshare.channel.scenario import Scenario
from beamshare.evaluation.results import CaseFacts, Results, Setup
from beamshare.link.budget import Link
from beamshare.link.problem import make_problem
from beamshare.report.real_link import RealLink
from beamshare.report.styles import STYLES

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


def kept(share, miss_pct=0.8, mbps=3000.0, interval=0.1):
    """One method's scores on the real link."""
    row = {"kept_pct": share, "miss_pct": miss_pct, "delivered_mbps": mbps}
    return row | {f"{name}_ci95": interval for name in row} | {"margin_db": 2.2, "call_us": 90.0}


def made_up_study(setup=None, **methods):
    """A real-link study that the network wins, unless `methods` replace its rows."""
    rows = {
        "jointopt": kept(40.0, 45.0),
        "no_margin": kept(11.0, 88.0),
        "fixed": kept(75.0),
        "mean_interference": kept(77.0),
        "ball": kept(76.0),
        "network": kept(86.0, mbps=3200.0),
        "ceiling": kept(93.0, 0.0),
    } | methods
    for row in rows.values():
        for lead, name in (("pts", "kept_pct"), ("mbps", "delivered_mbps")):
            row[f"network_lead_{lead}"] = rows["network"][name] - row[name]
            row[f"network_lead_{lead}_ci95"] = row[f"{name}_ci95"]
    conditions = {
        "precoder": "joint",
        "max_feed_power_w": 31.04,
        "modcods": "dvb-s2x",
        "method": "optimal",
        "demand_mbps": 400.0,
        "miss_rate": 0.01,
        "samples": 100,
        "detail_samples": 100,
        "calibration_samples": 100,
        "errors": {"noise_db": -30.0, "floor_db": -15.0, "drift_deg": 3.0},
        "source": None,
        "validation_miss_pct": 0.7,
        "holds_on_validation": True,
        "notes": [],
    }
    steps = [("ideal", "handled", 99.0), ("feeds", "ignored", 60.0), ("feeds", "handled", 97.5)]
    tables = {
        "demands": [
            {"method": name, "demand_mbps": demand} | row
            for demand in (200.0, 400.0)
            for name, row in rows.items()
        ],
        "miss_rates": [
            {"method": name, "target_miss_pct": target} | rows[name]
            for target in (0.3, 1.0)
            for name in ("fixed", "network")
        ],
        "realities": [{"reality": r, "handling": h} | kept(share) for r, h, share in steps],
    }
    return RealLink(conditions | (setup or {}), rows, tables)
