"""The stages that the studies share, and `run`, the one call that a folder's scripts make."""

import sys
from importlib import import_module

from beamshare.workspace.preload import hand_over
from beamshare.workspace.script import stage
from beamshare.workspace.studies import studies

__all__ = ["run"]


def run(name: str, script: str) -> None:
    """Run the stage or tool of this name, with the command line's arguments.

    Args:
        name: such as `label`. Its module, here or in a study, has a `main(root, arguments)`.
        script: the caller's `__file__`, in the pipeline/ of the folder to work on.
    """
    if name == "ui" or not hand_over(name, script):  # `ui` becomes MLflow's own server.
        with stage(script) as root:
            home = next((study.__name__ for study in studies() if name in study.STAGES), __name__)
            import_module(f"{home}.{name}").main(root, sys.argv[1:])
