"""Modules that earlier releases' pipeline folders, registered models and commands name."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import CodeType, ModuleType
from typing import Any

MOVED = {
    "beamshare.files.patterns_example": "beamshare.files.patterns.example",
    "beamshare.stages.evaluate": "beamshare.studies.paper.evaluate",
    "beamshare.stages.pairs": "beamshare.studies.imperfect_csi.pairs",
    "beamshare.stages.real_link": "beamshare.studies.imperfect_csi.real_link",
    "beamshare.stages.scaling": "beamshare.studies.paper.scaling",
    "beamshare.stages.schedule": "beamshare.studies.many_users.schedule",
    "beamshare.workflow": "",  # The package itself is empty.
    "beamshare.workflow.check": "beamshare.stages.check",
    "beamshare.workflow.engine": "beamshare.workspace.engine",
    "beamshare.workflow.evaluate": "beamshare.studies.paper.evaluate",
    "beamshare.workflow.generate": "beamshare.stages.generate",
    "beamshare.workflow.hydra_app": "beamshare.training.hydra_app",
    "beamshare.workflow.label": "beamshare.stages.label",
    "beamshare.workflow.multirun": "beamshare.training.multirun",
    "beamshare.workflow.normalise": "beamshare.stages.normalise",
    "beamshare.workflow.pyfunc": "beamshare.tracking.pyfunc",
    "beamshare.workflow.report": "beamshare.stages.report",
    "beamshare.workflow.report_table": "beamshare.stages.report",
    "beamshare.workflow.scaling": "beamshare.studies.paper.scaling",
    "beamshare.workflow.stage": "beamshare.workspace.script",
    "beamshare.workflow.study": "beamshare.training.study",
    "beamshare.workflow.tracking": "beamshare.tracking.runs",
    "beamshare.workflow.weather": "beamshare.stages.weather",
    "beamshare.workflow.workspace": "beamshare.workspace.folder",
}


class OldNames:
    """A finder and loader for `sys.meta_path`: an old name imports the very same module."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader) if name in MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if new := MOVED[module.__name__]:
            sys.modules[module.__name__] = import_module(new)
        else:
            module.__path__ = []

    def get_code(self, name: str) -> CodeType:
        """For `python -m`."""
        loader: Any = import_module(MOVED[name]).__loader__
        return loader.get_code(MOVED[name])
