"""Every listed study has the parts that the pipeline looks for, and is wired into dvc.yaml."""

import subprocess
import sys
from importlib import import_module
from inspect import signature

import pytest
import yaml

from beamshare.workspace.studies import STUDIES
from tests.workspaces import REPOSITORY

CALLS = {
    "prepare.check": ["workspace", "beams", "users"],
    "prepare.precompile": ["settings"],
    "runs.log_study": ["workspace", "tracker", "tags"],
    "runs.views": ["tracker"],
    "section.read_section": ["reports"],
}


def test_every_folder_is_listed():
    folders = (REPOSITORY / "src/beamshare/studies").glob("*/__init__.py")
    assert sorted(file.parent.name for file in folders) == sorted(STUDIES)


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_has_its_parts_its_settings_and_its_stages(name):
    study = import_module(f"beamshare.studies.{name}")
    mains = {f"{stage}.main": ["root", "arguments"] for stage in study.STAGES}
    for call, arguments in (CALLS | mains).items():
        module, function = call.split(".")
        found = getattr(import_module(f"{study.__name__}.{module}"), function)
        assert list(signature(found).parameters) == arguments
    params, pipeline = (
        yaml.safe_load((REPOSITORY / file).read_text()) for file in ("params.yaml", "dvc.yaml")
    )
    sections = import_module(f"{study.__name__}.settings").Sections.model_fields
    assert study.SMALL.keys() <= sections.keys() <= params.keys()
    for stage in study.STAGES:
        assert f'run("{stage}"' in (REPOSITORY / f"pipeline/{stage}.py").read_text()
    results = [path for out in pipeline["stages"][study.STAGES[-1]]["outs"] for path in out]
    reported = {path for path in results if path.startswith("reports/")}
    assert set() < reported <= set(pipeline["stages"]["report"]["deps"])


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("", {"numpy", "pydantic", "yaml"}),  # For `beamshare init`, and before a stage is forked.
        ("prepare", {"mlflow", "torch", "matplotlib"}),
        ("section", {"mlflow", "torch", "matplotlib"}),
    ],
)
def test_a_part_loads_no_library_that_its_stage_has_no_use_for(module, unwanted):
    code = (
        f"import sys, beamshare.workspace.studies as s; s.studies({module!r}); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert unwanted.isdisjoint(loaded)
