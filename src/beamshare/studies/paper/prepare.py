"""Before any stage runs: the study's checks, and its code to compile."""

from typing import Any

from beamshare.solvers.pareto import WeightedSum
from beamshare.solvers.table import SOLVERS
from beamshare.studies.paper.scoring.sizes import scaling_samplers
from beamshare.workspace.folder import Workspace
from beamshare.workspace.settings import Settings
from beamshare.workspace.warm_up import Calls, solver_calls


def check(workspace: Workspace, beams: int, users: int) -> dict[str, Any]:
    scaling_samplers(workspace.settings)
    return {}


def precompile(settings: Settings) -> Calls:
    return solver_calls(settings.link, "mrt", [*SOLVERS, WeightedSum(0.5)])
