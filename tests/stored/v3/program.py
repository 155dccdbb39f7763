"""A user's program for release 0.3, which writes into the working folder. Never edit it."""

import json
import shlex
import sys
from pathlib import Path

import numpy as np

import beamshare
from beamshare.cli.main import main

METHODS = ["priced", "random", "proportional_fair", "admission", "semi_orthogonal"]
FIELDS = [
    *("method", "demand_mbps", "slots", "rate_mbps", "carried_mbps", "satisfied", "turns"),
    *("longest_wait", "home_beam", "users", "power_w", "slot_rate_mbps", "modcod"),
]
REAL_LINK = {"max_feed_power_w": 30, "modcods": "dvb-s2x", "roll_off": 0.1, "margin_db": 0.5}
SCENARIO = {
    "satellite_lon_deg": 9,
    "altitude_km": 35000,
    "frequency_ghz": 19,
    "diameter_m": 0.7,
    "efficiency": 0.65,
    "peak_gain_dbi": 43.4,
    "beamwidth_deg": 0.45,
    "spacing_beamwidths": 1.1,
    "centre_lat_deg": 47.5,
    "centre_lon_deg": 9.5,
}


def places(count):
    """Spread evenly over central Europe."""
    step = np.arange(count)
    return 45 + 6 * (step * 0.7548776662 % 1), 6 + 8 * (step * 0.5698402910 % 1)


def reported(channels):
    return channels * (channels > 0.18 * channels.max(axis=-2, keepdims=True))


def beamshare_command(line):
    if main(shlex.split(line)):
        sys.exit(f"failed: {line}")


def run():
    results = {}
    lat, lon = places(24)
    demand, priority = 100.0 + 70 * (np.arange(24) % 7), 1 + np.arange(24) % 2
    beam = np.where(lon < 10, "west", "east")
    actual = beamshare.terminal_channels(lat, lon, beams=7)
    results["channels"] = {
        "seven": actual,
        "named": beamshare.terminal_channels(lat, lon, beam, diameter_m=np.linspace(0.5, 1, 24)),
        "lattice": beamshare.terminal_channels(
            lat_deg=lat, lon_deg=lon, beam=None, cloud=True, noise_dbw=-118, **SCENARIO
        ),
    }

    pairs = beamshare.terminal_channels(*places(1800), beams=7).reshape(7, 600, 3).swapaxes(0, 1)
    estimator = beamshare.fit_estimator(reported(pairs), actual_channels=pairs)
    estimator.save("saved.npz")
    results["estimator"] = {"restored": beamshare.load_model("saved.npz")(reported(actual))}

    link = ("zf", 100, 480, 1.1)
    allocated = beamshare.allocate(pairs[:4], 900, "jointopt", *link, margin_mbps=80, **REAL_LINK)
    guarded = beamshare.guard(pairs[:4], 900, np.full((4, 3), 20.0), *link, **REAL_LINK)
    margin_db = beamshare.calibrate(
        reported(pairs), pairs, 1500, 0.1, drops=np.arange(600), method="greedy", modcods="dvb-s2"
    )
    results["one slot"] = {
        "allocated": allocated.power_w,
        "guarded": guarded.power_w,
        "margin_db": margin_db,
    }

    for method in METHODS:
        plan = beamshare.schedule(actual, demand, 60, method, priority, 3, 200, 500, 1.1)
        assert isinstance(plan, beamshare.Schedule)
        results[method] = {name: getattr(plan, name) for name in FIELDS}
        results[method]["weights"] = abs(plan.weights(0))
        plan = beamshare.schedule(
            channels=reported(actual),
            demand_mbps=demand / 2,
            slots=60,
            method=method,
            priority=priority,
            seed=3,
            max_power_w=200,
            bandwidth_mhz=500,
            noise_power_w=1,
            progress=lambda fraction: None,
            **REAL_LINK,
        )
        results[f"{method}, real link"] = {name: getattr(plan, name) for name in FIELDS}
        outcome = beamshare.replay(plan, actual_channels=actual)
        results[f"{method}, replayed"] = {
            name: getattr(outcome, name) for name in ("rate_mbps", "satisfied", "missed")
        }
    text = json.dumps(results, default=lambda array: array.tolist())
    Path("results.json").write_text(text, encoding="utf-8")

    rows = ["Site,Latitude,Longitude,Peak,Priority,Hour"]
    for n in range(24):
        rows.append(f"site {n},{lat[n]:.3f},{lon[n]:.3f},{demand[n]},{priority[n]},{n % 2 + 8}")
    Path("terminals.csv").write_text("\n".join(rows), encoding="utf-8")
    np.savez("pairs.npz", known=reported(pairs), true=pairs)
    np.savez("crowd.npz", known=reported(actual), true=actual)
    satellite = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in SCENARIO.items())
    for suffix in ("csv", "json", "npz", "mat"):
        beamshare_command(
            f"schedule terminals.csv --columns demand=Peak,name=Site {satellite} --cloud "
            "--method random --seed 3 --slots 20 --max-power-dbw 23 --max-feed-power-w equal "
            "--noise-power-dbw -118 --bandwidth-mhz 500 --modcods dvb-s2x --roll-off 0.1 "
            f"--margin-db 0.5 --out plan.{suffix} --slots-out slots.{suffix} --weights "
            "--report plan.html --no-baselines"
        )
    pair = "--variable known --actual-variable true"
    beamshare_command(f"fit pairs.npz {pair} --axes snk --samples 0:500 --out fitted.npz")
    beamshare_command(
        f"schedule crowd.npz {pair} --axes nk --estimator fitted.npz --demand 150 --slots 40 "
        "--method proportional_fair --out replayed.csv"
    )


if __name__ == "__main__":
    run()
