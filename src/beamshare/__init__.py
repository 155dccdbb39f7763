"""Share a multi-beam satellite's power: satisfy the most users, then carry the most traffic.

The names in ``__all__`` are the public Python interface. Each is imported on first use.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from beamshare.old_names import OldNames

if TYPE_CHECKING:
    from beamshare.allocation import allocate, guard
    from beamshare.calibration import calibrate
    from beamshare.channel.terminals import terminal_channels
    from beamshare.errors import ConditionsWarning, InputError, InputWarning
    from beamshare.estimation import fit_estimator
    from beamshare.learning.loading import load_model
    from beamshare.planning.job import plan_terminals
    from beamshare.result import Allocation, Outcome, replay
    from beamshare.scheduling.call import schedule
    from beamshare.scheduling.plan import Schedule
    from beamshare.solvers.pareto import WeightedSum

__version__ = "0.3.0"
__all__ = [
    "Allocation",
    "ConditionsWarning",
    "InputError",
    "InputWarning",
    "Outcome",
    "Schedule",
    "WeightedSum",
    "allocate",
    "calibrate",
    "fit_estimator",
    "guard",
    "load_model",
    "plan_terminals",
    "replay",
    "schedule",
    "terminal_channels",
]

_HOMES = {
    "Allocation": "result",
    "ConditionsWarning": "errors",
    "InputError": "errors",
    "InputWarning": "errors",
    "Outcome": "result",
    "Schedule": "scheduling.plan",
    "WeightedSum": "solvers.pareto",
    "allocate": "allocation",
    "calibrate": "calibration",
    "fit_estimator": "estimation",
    "guard": "allocation",
    "load_model": "learning.loading",
    "plan_terminals": "planning.job",
    "replay": "result",
    "schedule": "scheduling.call",
    "terminal_channels": "channel.terminals",
}

sys.meta_path.append(OldNames())


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'beamshare' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"beamshare.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
