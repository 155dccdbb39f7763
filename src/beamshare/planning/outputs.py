"""A day's plan as tables in files: a row for each user, or for each turn."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beamshare.errors import InputError
from beamshare.files.limits import MAX_LOADED_BYTES, size_text
from beamshare.files.results import Rows, write_draft
from beamshare.planning.day import Columns, Day
from beamshare.planning.summary import out_of_reach
from beamshare.scheduling.plan import Schedule

_REPLAYED = ("actual_rate_mbps", "actual_satisfied", "missed")


def write_plan(path: Path, day: Day) -> None:
    """Write a row for each user and period, in the order of the input."""
    traffic = day.traffic
    columns = _who(day, np.arange(len(traffic.period)))
    if layout := traffic.layout:
        east = layout.lon_deg - 360 * np.round(layout.lon_deg / 360)
        columns |= {"lat_deg": layout.lat_deg, "lon_deg": east}
    columns["beam"] = _texts([*traffic.beam_names, ""])[day.beam]
    columns |= {"priority": traffic.priority, "demand_mbps": traffic.demand_mbps}
    names = ("rate_mbps", "satisfied", "longest_wait", "turns", "slots", *_REPLAYED * day.replayed)
    columns |= {name: day.column(name) for name in names} | {"out_of_reach": out_of_reach(day)}
    write_draft(path, Rows(columns, day.settings))


def write_slots(path: Path, day: Day, weights: bool = False) -> None:
    """Write a row for each turn: who is served in which slot, with what power and MODCOD."""
    turns = sum(int(plan.turns.sum()) for plan in day.schedules)
    if weights and (size := 16 * turns * len(day.traffic.beam_names)) > MAX_LOADED_BYTES:
        raise InputError(
            f"nothing was written, as the weights take {size_text(size)}, past the limit of "
            f"{size_text(MAX_LOADED_BYTES)}; leave out --weights, or take fewer slots or periods"
        )
    parts = [
        _turns(plan, rows, weights)
        for plan, rows in zip(day.schedules, day.traffic.rows, strict=True)
    ]
    columns = {name: np.concatenate([part.pop(name) for part in parts]) for name in [*parts[0]]}
    rows, slot = columns.pop("row"), columns.pop("slot")
    who = _who(day, rows)
    columns = {"period": who.pop("period"), "slot": slot} | who | columns
    write_draft(path, Rows(columns, day.settings))


def _turns(plan: Schedule, rows: NDArray[Any], weights: bool) -> Columns:
    served = plan.users >= 0
    columns = {
        "row": rows[plan.users[served]],
        "slot": served.nonzero()[0],
        "power_w": plan.power_w[served],
        "rate_mbps": plan.slot_rate_mbps[served],
    }
    if plan.modcod is not None:
        columns["modcod"] = plan.modcod[served]
    if weights:
        columns["weights"] = np.vstack([plan.weights(t).T[own] for t, own in enumerate(served)])
    return columns


def _who(day: Day, rows: NDArray[Any]) -> Columns:
    traffic = day.traffic
    return {
        "period": _texts(traffic.periods)[traffic.period[rows]],
        "user": traffic.user[rows],
        "name": _texts(traffic.names or [""] * len(traffic.period))[rows],
    }


def _texts(texts: Any) -> NDArray[Any]:
    return np.array(texts, object)
