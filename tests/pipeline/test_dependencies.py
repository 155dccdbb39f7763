import re

import pytest
import yaml

from tests.pipeline.imports import REPOSITORY, SOURCE, imported_files

STAGES = {
    name: stage.get("do", stage)
    for name, stage in yaml.safe_load((REPOSITORY / "dvc.yaml").read_text())["stages"].items()
}


@pytest.mark.parametrize("name", STAGES)
def test_a_stage_depends_on_all_the_code_that_it_imports(name):
    script = REPOSITORY / re.search(r"pipeline/\w+\.py", STAGES[name]["cmd"])[0]
    listed = [REPOSITORY / path for path in STAGES[name]["deps"]]
    needed = {script, *imported_files(script)}
    assert len(needed) > 5
    assert {file for file in needed if not any(map(file.is_relative_to, listed))} == set()
    assert all(path.exists() for path in listed if path.is_relative_to(SOURCE))


def test_only_evaluate_reads_a_test_set():
    test_sets = [REPOSITORY / "data/channels/test.h5", REPOSITORY / "data/weather/channels/test.h5"]
    readers = {
        name
        for name, stage in STAGES.items()
        for path in stage["deps"]
        if any(file.is_relative_to(REPOSITORY / path) for file in test_sets)
    }
    assert readers == {"evaluate"}


def test_imports_point_back_along_the_flow_of_data():
    layers = ["channel", "link", "solvers", "learning", "evaluation", "report", "stages"]
    for place, layer in enumerate(layers[:-1]):
        for file in (SOURCE / "beamshare" / layer).rglob("*.py"):
            used = {found.relative_to(SOURCE).parts[1] for found in imported_files(file)}
            assert used.isdisjoint(layers[place + 1 :]), file
