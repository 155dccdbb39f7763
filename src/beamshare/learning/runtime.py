"""Trained models as allocators, run from their ONNX files without torch."""

from typing import Any

import numpy as np

from beamshare.errors import ConditionsWarning, warn
from beamshare.learning.card import Conditions
from beamshare.learning.graph_inputs import graph_inputs
from beamshare.learning.onnx_graph import Network
from beamshare.link.budget import Link
from beamshare.link.problem import Problem
from beamshare.setting import named
from beamshare.solvers.core.simplex import simplex_solution
from beamshare.solvers.greedy import admit_greedily
from beamshare.solvers.guard import guard_powers
from beamshare.solvers.solution import Solution

UNDER_BUDGET = 1 - 1e-13
"""Keeps rounding from taking a sum of powers over the budget."""


class TrainedAllocator:
    """A network and the conditions on its card, which release 0.1's graph models lack.

    Attributes:
        name: that of a user's own network, or else its `kind`.
    """

    kind: str

    def __init__(
        self, network: Network, conditions: Conditions | None, name: str | None = None
    ) -> None:
        self.network, self.conditions, self.name = network, conditions, name or self.kind

    @property
    def trained_with(self) -> dict[str, Any]:
        """The link of its training, with its channel file's noise, as keywords of `allocate`."""
        return self.conditions.link_keywords if self.conditions else {}

    def _check_noise(self, problem: Problem) -> None:
        if self.conditions and self.conditions.noise_was_forgotten(problem):
            message = (
                "these channels look like the file that this model was trained on, whose noise is "
                f"{named('noise_power_w', self.conditions.noise_power_w)}; pass that, or all of "
                "its link as **model.trained_with"
            )
            warn("model noise", message, 5, ConditionsWarning)


class MlpModel(TrainedAllocator):
    """An MLP from channel magnitudes to powers, followed by the guard unless that is off."""

    kind = "mlp"
    conditions: Conditions

    def __init__(
        self, network: Network, conditions: Conditions, guard: bool, name: str | None = None
    ) -> None:
        super().__init__(network, conditions, name)
        self.guard = guard

    def solve(self, problem: Problem) -> Solution:
        samples, beams, users = problem.channels.shape
        self.conditions.check_size(beams, users)
        self._check_noise(problem)
        if differences := self.conditions.differences(problem):
            message = f"this MLP was trained for {', '.join(differences)}; expect a lower rate"
            warn("conditions", message, 4, ConditionsWarning)
        magnitudes = np.abs(problem.channels) * problem.link.noise_power_w**-0.5
        # The cap keeps the network finite in float32, far above any real channel.
        inputs = {"channel_magnitude": np.minimum(magnitudes, 1e15).astype(np.float32)}
        power_w = self.network.run(inputs, samples, users)
        if self.guard:
            return guard_powers(problem, power_w)
        # Scaled again in float64: to the caller's budget, and without float32's rounding.
        power_w *= UNDER_BUDGET * problem.link.max_power_w / power_w.sum(axis=1, keepdims=True)
        return Solution(power_w, np.zeros((samples, users), bool), np.zeros(samples, bool))


class GraphModel(TrainedAllocator):
    """Greedy admission, then a graph network's weights on the simplex of valid allocations."""

    kind = "graph"

    @property
    def trained_budget(self) -> tuple[float, int]:
        """The budget of its training in W, and the number of users who shared it."""
        card = self.conditions
        return (card.max_power_w, card.users) if card else (Link.max_power_w, 7)

    def solve(self, problem: Problem) -> Solution:
        self._check_noise(problem)
        simplex = admit_greedily(problem)
        weights = self.network.run(graph_inputs(problem, simplex), *simplex.admitted.shape)
        return simplex_solution(problem, simplex, weights)
