"""The label stage: a solver's powers for every training sample of a case."""

from functools import partial
from pathlib import Path

from beamshare.allocation import solve
from beamshare.arrays import Array, Channels
from beamshare.files.datasets import Chunk, open_dataset, rows_of, write_dataset
from beamshare.link.budget import Link
from beamshare.link.problem import make_problem
from beamshare.solvers.solution import SolverOptions
from beamshare.workspace.engine import Engine, open_engine
from beamshare.workspace.folder import Workspace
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
    about = {
        "method": method,
        "precoder": link.precoder,
        "demand_mbps": demand_mbps,
        "max_power_w": link.max_power_w,
        "bandwidth_mhz": link.bandwidth_mhz,
    }
    with (
        open_dataset(path, "channels") as file,
        engine.map_spans(
            f"label {case}",
            partial(_solve, name, demand_mbps, link, method, options),
            engine.spans(*workspace.shape),
            lambda span: (span.start, file["channels"][span]),
        ) as chunks,
    ):
        write_dataset(workspace.labels(case), "labels", workspace.shape[0], chunks, about)


def _solve(
    name: str,
    demand_mbps: Array,
    link: Link,
    method: str,
    options: SolverOptions,
    rows: tuple[int, Channels],
) -> Chunk:
    start, channels = rows
    with rows_of(name, start):
        result = solve(make_problem(channels, demand_mbps, link), method, options)
    return {"power_w": result.power_w, "rate_mbps": result.rate_mbps, "satisfied": result.satisfied}
