"""dvc.yaml against the library's imports, and the order of the library's folders."""

import re
from graphlib import TopologicalSorter

import pytest
import yaml

from beamshare.training.families import FAMILIES
from beamshare.workspace.studies import studies
from tests.pipeline.imports import PACKAGE, REPOSITORY, direct_imports, imported_files

STAGES = {
    name: stage.get("do", stage)
    for name, stage in yaml.safe_load((REPOSITORY / "dvc.yaml").read_text())["stages"].items()
}
TRAINING = {name for name in STAGES if name.startswith(("sweep", "train", "weather"))}
ORDER = [
    *("__init__.py", "old_names.py", "errors.py", "setting.py", "progress.py"),
    *("arrays.py", "extras.py", "pages.py"),
    *("compute", "channel", "link", "solvers", "scheduling", "result.py", "allocation.py"),
    *("calibration.py", "estimation", "files", "learning", "planning", "evaluation", "report"),
    *("workspace", "tracking", "training", "studies", "stages", "cli", "__main__.py"),
]
INERT = [
    *("errors.py", "arrays.py", "files/atomic.py", "files/cells.py", "tracking"),
    *("workspace/notes.py", "workspace/script.py", "workspace/credentials.py"),
    *("workspace/preload.py", "stages/__init__.py", "setting.py", "progress.py"),
]
"""Types, messages and MLflow's records, which change no number in an output."""
READERS = [
    path for path in (PACKAGE / "files").rglob("*.py") if path.stem not in ("datasets", "atomic")
]


def folder_of(file):
    return file.relative_to(PACKAGE).parts[0]


def is_in(file, paths):
    return any(file.is_relative_to(PACKAGE / path) for path in paths)


def watchers(path):
    """The stages that DVC reruns when this path changes."""
    return {
        name
        for name, stage in STAGES.items()
        if any(path.is_relative_to(REPOSITORY / listed) for listed in stage["deps"])
    }


def code_of(name):
    script = re.search(r"pipeline/(\w+)\.py", str(STAGES[name]["cmd"]))[1]
    # Settings are only validated, and what the folder reads is in the records of `check`.
    ends = ["workspace/settings.py", "workspace/folder.py", "workspace/engine.py", *INERT]
    unused = []
    if name not in ("pairs", "train_margin", "train_estimator", "real_link"):
        unused += [
            "learning/margin",
            "learning/estimator",
            "estimation",
        ]  # `load_model` names them.
    homes = [study.__name__ for study in studies() if script in study.STAGES] or [
        "beamshare.stages"
    ]
    modules = [f"{homes[0]}.{script}"]
    if name == "report":
        modules += [section.__name__ for section in studies("section")]
    if name in TRAINING:
        family = FAMILIES.get(name.removeprefix("train_"), FAMILIES["mlp"])
        modules.append(family.partition(":")[0])
    starts = [PACKAGE.parent / f"{module.replace('.', '/')}.py" for module in modules]
    direct = set().union(*map(direct_imports, starts))
    if not any(is_in(file, ["scheduling"]) for file in direct):  # `replay` names it.
        unused.append("scheduling")
    ends += unused
    return {
        file
        for start in starts
        for file in imported_files(start, lambda f: not is_in(f, ends))
        if not is_in(file, [*INERT, *unused])
    }


@pytest.mark.parametrize("name", [name for name in STAGES if name != "check"])
def test_a_stage_depends_on_the_code_that_it_runs_and_no_other(name):
    code = code_of(name)
    if name == "weather":  # It shares generate's module, but never reads a file of channels.
        code -= set(READERS)
    assert {file for file in code if name not in watchers(file)} == set()
    listed = [REPOSITORY / path for path in STAGES[name]["deps"] if path.startswith("src/")]
    assert [path for path in listed if not any(file.is_relative_to(path) for file in code)] == []


def test_check_depends_on_every_reader_whose_values_it_records():
    assert all("check" in watchers(path) for path in READERS)


def test_the_readers_and_the_report_rerun_no_training():
    for path in READERS:
        assert watchers(path).isdisjoint(
            TRAINING | {"label", "normalise", "evaluate", "scaling", "real_link", "report"}
        )
    for path in [*(PACKAGE / "report").rglob("*.*"), PACKAGE / "stages/report.py"]:
        assert watchers(path) == {"report"}


def test_strangers_in_models_and_inputs_rerun_no_work():
    assert watchers(REPOSITORY / "models/by_hand/model.onnx") == set()
    assert watchers(REPOSITORY / "inputs/notes.txt") == {"check"}


def test_no_training_depends_on_a_test_set():
    for folder in ("channels", "weather/channels", "pairs"):
        assert watchers(REPOSITORY / "data" / folder / "test.h5").isdisjoint(TRAINING)


def test_a_folder_imports_only_from_those_before_it():
    backwards = [
        f"{file.relative_to(PACKAGE)} imports {used.relative_to(PACKAGE)}"
        for file in PACKAGE.rglob("*.py")
        for used in direct_imports(file)
        if file != PACKAGE / "__init__.py"
        and ORDER.index(folder_of(used)) > ORDER.index(folder_of(file))
    ]
    assert backwards == []


def test_no_files_import_each_other_in_a_circle():
    imports = {file: direct_imports(file, types=True) for file in PACKAGE.rglob("*.py")}
    assert set(TopologicalSorter(imports).static_order()) == set(imports)


def test_no_study_imports_another():
    for study in (PACKAGE / "studies").iterdir():
        used = {one for file in study.rglob("*.py") for one in direct_imports(file)}
        assert [one for one in used if is_in(one, ["studies"]) and study not in one.parents] == []
