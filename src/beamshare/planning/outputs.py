"""A day's plan as tables: a row for each user, for each beam, or for each turn."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from beamshare.arrays import Array
from beamshare.errors import InputError
from beamshare.files.limits import MAX_LOADED_BYTES, size_text
from beamshare.files.results import Rows, write_draft
from beamshare.planning.carried import carried_columns
from beamshare.planning.day import Columns, Day
from beamshare.planning.summary import Summary, out_of_reach
from beamshare.scheduling.plan import Schedule

_REPLAYED = ("actual_rate_mbps", "actual_satisfied", "missed")


def terminal_columns(day: Day) -> Columns:
    """A row for each user and period, in the order of the input. The arrays are the caller's."""
    return {name: column.copy() for name, column in _plan_rows(day, "").arrays().items()}


def beam_columns(day: Day) -> Columns:
    """A row for each period and beam. Users who are out of reach are in none."""
    traffic, loads = day.traffic, Summary(day).beams
    period, beam = np.indices(loads.users.shape).reshape(2, -1)
    columns = {"period": _texts(traffic.periods)[period], "beam": _texts(traffic.beam_names)[beam]}
    if traffic.centres is not None:
        columns |= _places(*traffic.centres[:, beam])
    sums = {"terminals": loads.users.astype(int), "satisfied": loads.satisfied.astype(int)}
    sums |= {name: getattr(loads, name) for name in ("offered_mbps", "carried_mbps", "short_mbps")}
    return columns | {name: values.ravel() for name, values in sums.items()}


def write_plan(path: Path, day: Day) -> None:
    """Write `terminal_columns`, in place."""
    write_draft(path, _plan_rows(day, path.suffix.lower()))


def _plan_rows(day: Day, suffix: str) -> Rows:
    traffic, more = day.traffic, {}
    columns = _who(day, np.arange(len(traffic.period)))
    if traffic.layout and traffic.centres is not None:
        columns |= _places(traffic.layout.lat_deg, traffic.layout.lon_deg)
        centres = _places(*np.where(day.beam < 0, np.nan, traffic.centres[:, day.beam]))
        more = {f"beam_{name}": column for name, column in centres.items()}
    columns["beam"] = _texts([*traffic.beam_names, ""])[day.beam]
    columns |= {"priority": traffic.priority, "demand_mbps": traffic.demand_mbps}
    names = ("rate_mbps", "satisfied", "longest_wait", "turns", "slots", *_REPLAYED * day.replayed)
    columns |= {name: day.column(name) for name in names} | {"out_of_reach": out_of_reach(day)}
    taken = (*columns, *more, *day.settings, "format_version", "units", "headings")
    carried, settings = carried_columns(traffic.others, taken, suffix), day.settings
    if carried and suffix == ".mat":  # Its names may say little of them.
        settings = settings | {"headings": _texts([*zip(carried, traffic.others, strict=True)])}
    return Rows(columns, settings, more | carried)


def _places(lat_deg: Array, lon_deg: Array) -> Columns:
    return {"lat_deg": lat_deg, "lon_deg": lon_deg - 360 * np.round(lon_deg / 360)}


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
