"""Small pipeline folders with real channels and stand-ins for the networks, for the last stages."""

from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np
from omegaconf import OmegaConf

from beamshare.solvers.core.simplex import simplex_solution
from beamshare.solvers.greedy import admit_greedily
from beamshare.solvers.guard import guard_powers
from beamshare.solvers.solution import Solution
from beamshare.stages.generate import generate
from beamshare.studies.paper.scoring.methods import every_method, model_file
from beamshare.studies.paper.weather import weather_workspace
from beamshare.workspace.engine import Engine
from beamshare.workspace.folder import Workspace

SMALL = {
    "data": {"train_samples": 4, "test_samples": 30},
    "weather_study": {"precoders": ["zf"]},
    "study": {"precoders": ["zf"], "demands_mbps": [800, 300], "detail_samples": 12},
    "scaling": {"beams": [7], "samples": 4},
    "timing": {"calls": 2, "batch_samples": 4},
}
ONE_CASE = {"zf_250": {"precoder": "zf", "demand_mbps": 250}}


class StandIn:
    """In place of a network: power, or weight, in proportion to the channel's strength."""

    def __init__(self, path, guard):
        self.kind, self.guard = "graph" if "graph" in path.parent.name else "mlp", guard

    def solve(self, problem):
        shares = np.abs(problem.channels).sum(axis=1)
        shares /= shares.sum(axis=1, keepdims=True)
        if self.kind == "graph":
            return simplex_solution(problem, admit_greedily(problem), shares)
        power_w = shares * problem.link.max_power_w
        if self.guard:
            return guard_powers(problem, power_w)
        return Solution(power_w, np.zeros(shares.shape, bool), np.zeros(len(shares), bool))


def make_folder(root, cases=ONE_CASE, **changes):
    """A workspace as it is after training, with `changes` to the small settings."""
    params = OmegaConf.merge(
        OmegaConf.load(Path(__file__).parents[2] / "params.yaml"), SMALL, changes
    )
    params.cases = cases
    OmegaConf.save(params, root / "params.yaml")
    workspace = Workspace.open(root)
    for study in (workspace, weather_workspace(workspace)):
        if study.settings.cases:
            generate(study, Engine(1000))
    for case in cases:
        for file in filter(
            None, (model_file(workspace, name, case) for name in every_method(workspace))
        ):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(file.parent.name)
    return workspace


@contextmanager
def stand_ins():
    with mock.patch("beamshare.studies.paper.scoring.methods.load_model", StandIn):
        yield


@contextmanager
def untracked():
    """Stand-ins and no MLflow, whose store takes seconds to create."""
    tracker = mock.MagicMock()
    tracker.return_value.run.return_value.__exit__.return_value = False
    with (
        stand_ins(),
        mock.patch("beamshare.studies.paper.evaluate.Tracker", tracker),
        mock.patch("beamshare.tracking.runs.Tracker", tracker),
    ):
        yield
