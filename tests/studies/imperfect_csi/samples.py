"""A made-up study of imperfect CSI."""

import json

from beamshare.evaluation.result_files import write_studies
from beamshare.studies.imperfect_csi.advice import RealLink


def kept(share, miss_pct=0.8, mbps=3000.0, interval=0.2):
    """One method's scores on the real link."""
    row = {"kept_pct": share, "miss_pct": miss_pct, "delivered_mbps": mbps}
    return row | {f"{name}_ci95": interval for name in row} | {"margin_db": 2.2, "call_us": 90.0}


def made_up_study(setup=None, **methods):
    """The estimator network wins, unless `methods` replace rows, or remove them with None."""
    rows = {
        "no_margin": kept(11.0, 88.0),
        "fixed": kept(75.0),
        "classical": kept(77.0),
        "network": kept(86.0),
        "least_squares": kept(88.0),
        "estimator_network": kept(90.0, mbps=3200.0),
        "perfect": kept(93.0, 0.0),
    } | methods
    rows = {name: row for name, row in rows.items() if row}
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
        "notes": [],
    }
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
    }
    return RealLink(conditions | (setup or {}), rows, tables)


def store_made_up_study(reports):
    study = made_up_study()
    write_studies(reports / "real_link", study.setup, study.tables)
    (reports / "real_link.json").write_text(json.dumps(study.methods))
    (reports / "real_link_timing.json").write_text("{}")
