"""The label stage: a solver's powers for every training sample of a case."""

import json
import warnings
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from beamshare.allocation import solve
from beamshare.arrays import Array, Channels, Mask
from beamshare.errors import InputWarning
from beamshare.files.datasets import Chunk, open_dataset, rows_of, write_dataset
from beamshare.link.budget import Link
from beamshare.link.diagnosis import blocked_users, blocked_warning
from beamshare.link.problem import make_problem
from beamshare.solvers.solution import SolverOptions
from beamshare.workspace.engine import Engine, open_engine
from beamshare.workspace.folder import Workspace
from beamshare.workspace.notes import tell
from beamshare.workspace.script import case_argument


def main(root: Path, arguments: list[str]) -> None:
    case, workspace = case_argument(__doc__, arguments), Workspace.open(root)
    with open_engine(workspace.settings.engine) as engine:
        label(workspace, engine, case)


def label(workspace: Workspace, engine: Engine, case: str) -> None:
    """Write the powers, rates and satisfied users that `label.method` gives."""
    link, demand_mbps = workspace.link(workspace.case(case).precoder), workspace.demand_mbps(case)
    method, options = workspace.settings.label.method, workspace.settings.solver
    path = workspace.channels("train")
    name = str(path.relative_to(workspace.root))
    about: dict[str, Any] = {
        "method": method,
        "precoder": link.precoder,
        "demand_mbps": demand_mbps,
        "max_power_w": link.max_power_w,
        "bandwidth_mhz": link.bandwidth_mhz,
    }
    if link != Link(**{name: about[name] for name in about.keys() & link.keywords()}):
        about["link"] = json.dumps(asdict(link))
    blocked: list[Mask] = []

    def load(span: slice) -> tuple[int, Channels]:
        channels = file["channels"][span]
        blocked.append(blocked_users(channels))
        return span.start, channels

    with (
        open_dataset(path, "channels") as file,
        engine.map_spans(
            f"label {case}",
            partial(_solve, name, demand_mbps, link, method, options),
            engine.spans(*workspace.shape),
            load,
        ) as chunks,
    ):
        write_dataset(workspace.labels(case), "labels", workspace.shape[0], chunks, about)
    if any(map(np.any, blocked)):
        tell(warnings=[f"{name}: {blocked_warning(np.concatenate(blocked))}"])


def _solve(
    name: str,
    demand_mbps: Array,
    link: Link,
    method: str,
    options: SolverOptions,
    rows: tuple[int, Channels],
) -> Chunk:
    start, channels = rows
    # `label` warns of blocked users once, for all chunks.
    with rows_of(name, start), warnings.catch_warnings(action="ignore", category=InputWarning):
        result = solve(make_problem(channels, demand_mbps, link), method, options)
    return {"power_w": result.power_w, "rate_mbps": result.rate_mbps, "satisfied": result.satisfied}
