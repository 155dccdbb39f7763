"""The table of solvers. Reading it loads no compiled code."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING

from beamshare.solvers.solution import Solution, SolverOptions

if TYPE_CHECKING:
    from beamshare.link.problem import Problem


@dataclass(frozen=True)
class Solver:
    """A function `(problem, options) -> Solution`, imported when it is first called."""

    module: str
    function: str

    def __call__(self, problem: "Problem", options: SolverOptions) -> Solution:
        return self.solve(problem, options)

    @cached_property
    def solve(self) -> Callable[["Problem", SolverOptions], Solution]:
        """The function itself."""
        return getattr(import_module(self.module), self.function)


SOLVERS = {
    "equal": Solver("beamshare.solvers.baselines", "solve_equal"),
    "sumopt": Solver("beamshare.solvers.baselines", "solve_sumopt"),
    "satisset": Solver("beamshare.solvers.jointopt", "solve_satisset"),
    "jointopt": Solver("beamshare.solvers.jointopt", "solve_jointopt"),
    "general": Solver("beamshare.solvers.general", "solve_general"),
    "greedy": Solver("beamshare.solvers.greedy", "solve_greedy"),
    "optimal": Solver("beamshare.solvers.optimal", "solve_optimal"),
    "equal_guarded": Solver("beamshare.solvers.guard", "solve_equal_guarded"),
}
