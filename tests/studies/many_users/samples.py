"""A made-up study of many users."""

from beamshare.evaluation.result_files import write_studies
from beamshare.studies.many_users.results import ManyUsers
from beamshare.studies.many_users.settings import ScheduleSettings

SHARES = {"priced": 90, "random": 50, "proportional_fair": 45, "admission": 80}


def made_up_schedulers(semi_orthogonal=(86, 86), interval=1.0, doubled=60, **setup):
    """`semi_orthogonal` satisfies these shares on even and hot beams, and `doubled` at 2× load."""
    curves, waits = [], []
    for layout, rival in zip(("even", "hot"), semi_orthogonal, strict=True):
        for method, nominal in (SHARES | {"semi_orthogonal": rival}).items():
            about = {"layout": layout, "method": method}
            heavy = doubled if method == "semi_orthogonal" else nominal - 20
            for factor, share, priced in ((1, nominal, 90), (2, heavy, 70)):
                means = {"satisfaction_pct": share, "carried_mbps": 4000}
                means["priced_lead_pts"] = priced - share
                row = about | {"load_factor": factor, "offered_mbps": 5000 * factor} | means
                row |= {f"{name}_ci95": interval for name in means}
                curves.append(row | {"wait_median_slots": 120, "wait_p99_slots": 1500})
            waits += [about | {"probability": p, "wait_slots": 1500 * p} for p in (0, 0.5, 1)]
    conditions = ScheduleSettings().model_dump() | {
        **{"users": 700, "beams": 7, "slots": 3000, "max_power_w": 217.27, "bandwidth_mhz": 500},
        **{"max_feed_power_w": 31.04, "source": None, "pattern": None, "data_hash": "0"},
        **{"assumed": {}, "warnings": []},
    }
    return ManyUsers(conditions | setup, curves, waits)


def store_made_up_schedulers(reports):
    study = made_up_schedulers()
    write_studies(reports / "schedule", study.setup, {"curves": study.curves, "waits": study.waits})
