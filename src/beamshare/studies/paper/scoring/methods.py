"""The methods that a workspace can evaluate, and the files of its models."""

from collections.abc import Iterable
from pathlib import Path

from beamshare.learning.loading import load_model
from beamshare.solvers.solution import Allocator
from beamshare.solvers.table import SOLVERS
from beamshare.workspace.folder import Workspace


def every_method(workspace: Workspace) -> tuple[str, ...]:
    """The methods of a case, with the user's own networks last."""
    return (*SOLVERS, "mlp", "tuned", "mlp_guarded", "graph", *workspace.settings.own_models)


def own_graphs(workspace: Workspace) -> list[str]:
    """The user's networks of the graph family."""
    models = load_methods(workspace, workspace.settings.own_models)
    return [name for name, model in models.items() if getattr(model, "kind", "") == "graph"]


def case_free_methods(workspace: Workspace) -> tuple[str, ...]:
    """The methods that hold for any precoder, demand and size."""
    return (*SOLVERS, "graph", *own_graphs(workspace))


def model_file(workspace: Workspace, method: str, case: str | None) -> Path | None:
    """The ONNX file behind a method, by default in the first case; None for a solver."""
    if method in SOLVERS:
        return None
    model = "mlp" if method == "mlp_guarded" else method
    case = case or next(iter(workspace.settings.cases))
    return workspace.model(model, None if model == "graph" else case) / "model.onnx"


def load_methods(
    workspace: Workspace, names: Iterable[str], case: str | None = None
) -> dict[str, str | Allocator]:
    """Solvers by name and networks loaded; those that are trained for each case are `case`'s."""
    files = {name: model_file(workspace, name, case) for name in names}
    return {
        name: name if file is None else load_model(file, guard=name == "mlp_guarded")
        for name, file in files.items()
    }


def first_cases(workspace: Workspace) -> dict[str, str]:
    """For each precoder, the first case that has it."""
    cases: dict[str, str] = {}
    for name, case in workspace.settings.cases.items():
        cases.setdefault(case.precoder, name)
    return cases
