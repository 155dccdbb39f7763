"""The list of studies, and what the pipeline looks for in each one's folder under studies/.

`__init__.py` has `STAGES`, which names the folder's modules that are DVC stages, each with a
    `main(root, arguments)`. The last gives the headline figures. `SMALL` is what `beamshare init
    --small` changes in params.yaml.
`settings.py` has `Sections`, whose fields join params.yaml. Defaults keep older folders working.
`prepare.py` has `check(workspace, beams, users)`, which tries the settings and returns by name
    what to record in data/inputs/ of the user's files. `precompile(settings)` lists small calls
    that compile what the study runs.
`runs.py` has `log_study(workspace, tracker, tags)`, which gives MLflow the stored results and
    counts the new runs, and `views(tracker)`, the tables that `make ui` saves.
`section.py` has `read_section(reports)`: its `Section` of the report, with the headline figures, or
    None if it has no results. A `read_headline(reports)` may give those figures from fewer files.

These are separate modules so that each stage loads only the libraries that it needs.
"""

from importlib import import_module
from typing import Any

STUDIES = ("many_users", "imperfect_csi", "paper")
"""In the report's order."""


def studies(module: str = "") -> list[Any]:
    """Each study's package, or its module of this name."""
    return [import_module(f"beamshare.studies.{name}.{module}".rstrip(".")) for name in STUDIES]
