"""The methods that a workspace can evaluate, and the files of its models."""

from collections.abc import Iterable
from pathlib import Path

from beamshare.learning.runtime import load_model
from beamshare.solvers.solution import Allocator
from beamshare.solvers.table import SOLVERS
from beamshare.workspace.folder import Workspace

# For each network's method: the model, and whether its powers go through the guard.
_NETWORKS = {
    "mlp": ("mlp", False),
    "tuned": ("tuned", False),
    "mlp_guarded": ("mlp", True),
    "graph": ("graph", True),
}
EVERY_METHOD = (*SOLVERS, *_NETWORKS)
CASE_FREE_METHODS = (*SOLVERS, "graph")
"""The methods that hold for any precoder, demand and size."""


def model_file(workspace: Workspace, method: str, case: str | None) -> Path | None:
    """The ONNX file behind a method; None for a solver."""
    if method not in _NETWORKS:
        return None
    model = _NETWORKS[method][0]
    return workspace.model(model, None if model == "graph" else case) / "model.onnx"


def load_methods(
    workspace: Workspace, names: Iterable[str], case: str | None = None
) -> dict[str, str | Allocator]:
    """Solvers by name and networks loaded; the MLPs are those of `case`."""
    files = {name: model_file(workspace, name, case) for name in names}
    return {
        name: name if file is None else load_model(file, guard=_NETWORKS[name][1])
        for name, file in files.items()
    }


def first_cases(workspace: Workspace) -> dict[str, str]:
    """For each precoder, the first case that has it."""
    cases: dict[str, str] = {}
    for name, case in workspace.settings.cases.items():
        cases.setdefault(case.precoder, name)
    return cases
