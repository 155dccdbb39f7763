"""The user's own list of terminals, in place of drawn users."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from beamshare.errors import InputError
from beamshare.evaluation.tables import Row
from beamshare.files.terminals import read_terminals
from beamshare.link.budget import Link
from beamshare.planning.day import plan_day
from beamshare.planning.outputs import write_plan
from beamshare.planning.page import write_page
from beamshare.planning.traffic import Traffic, terminal_traffic
from beamshare.progress import progress
from beamshare.setting import as_param, spelling
from beamshare.studies.many_users.crowds import Crowd, Crowds
from beamshare.workspace.folder import Workspace
from beamshare.workspace.inputs import named_pattern
from beamshare.workspace.mismatch import scenario_warnings


def own_traffic(workspace: Workspace) -> Traffic | None:
    """The terminals that the settings name, if any, under the scenario's satellite."""
    wanted, scenario = workspace.settings.schedule.terminals, workspace.settings.scenario
    if wanted.path is None:
        return None
    path = workspace.input_file("schedule.terminals.path", wanted.path)
    grid = named_pattern(workspace.root, scenario.pattern)
    options = wanted.model_dump(exclude={"path"})
    options["decimal"] = {"point": ".", "comma": ","}.get(wanted.decimal or "")
    try:
        terminals = read_terminals(path, **options)
        with spelling(as_param):
            traffic = terminal_traffic(terminals, scenario, grid)
    except InputError as error:
        raise InputError(f"setting schedule.terminals: {error}") from None
    root = f"{workspace.root}/"  # What is stored must be the same in every clone.
    assumed = {"List": f"{wanted.path}: {terminals.description}"} | traffic.assumed
    warnings = dict.fromkeys([*traffic.warnings, *scenario_warnings(workspace.settings)])
    return replace(
        traffic,
        assumed={label: text.replace(root, "") for label, text in assumed.items()},
        warnings=tuple(line.replace(root, "") for line in warnings),
    )


def busiest_crowd(traffic: Traffic) -> tuple[Crowds, Row]:
    """The terminals of the period with the most demand, and what to record about them."""
    period = traffic.busiest
    rows = traffic.rows[period]
    crowd = Crowd(traffic.channels(period), traffic.demand_mbps[rows], traffic.priority[rows])
    digest = hashlib.md5(b"".join(part.tobytes() for part in crowd), usedforsecurity=False)
    return {"own": [crowd]}, {
        "period": traffic.periods[period] if len(traffic.periods) > 1 else None,
        "weighted": bool(np.ptp(crowd.priority)),
        "assumed": traffic.assumed,
        "warnings": list(traffic.warnings),
        "data_hash": digest.hexdigest(),
    }


def write_day(folder: Path, traffic: Traffic, link: Link, slots: int | None, seed: int) -> None:
    """Write what `beamshare schedule --out --report` would, for every period."""
    with progress("plan") as advance:
        methods = ("priced", "semi_orthogonal")
        day = plan_day(traffic, methods, link=link, slots=slots, seed=seed, advance=advance)
    write_plan(folder / "plan.csv", day)
    write_page(folder / "plan.html", day)
