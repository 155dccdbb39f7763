"""dvc.yaml against the library's imports, and the order of the library's folders."""

import re

import pytest
import yaml

from tests.pipeline.imports import PACKAGE, REPOSITORY, direct_imports, imported_files

STAGES = {
    name: stage.get("do", stage)
    for name, stage in yaml.safe_load((REPOSITORY / "dvc.yaml").read_text())["stages"].items()
}
TRAINING = {name for name in STAGES if name.startswith(("sweep", "train", "weather"))}
ORDER = [
    *("__init__.py", "old_names.py", "errors.py", "arrays.py", "extras.py"),
    *("compute", "channel", "link", "solvers", "result.py", "allocation.py", "calibration.py"),
    *("files", "learning", "evaluation", "report", "workspace", "tracking", "training", "stages"),
    *("cli", "__main__.py"),
]
INERT = [
    *("errors.py", "arrays.py", "files/atomic.py", "files/cells.py", "tracking"),
    *("workspace/progress.py", "workspace/script.py", "workspace/credentials.py"),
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
    if name not in ("pairs", "train_margin", "real_link"):  # Only the tables of models name these.
        ends += ["training/margin.py", "learning/margin"]
    files = imported_files(PACKAGE / "stages" / f"{script}.py", lambda f: not is_in(f, ends))
    return {file for file in files if not is_in(file, INERT)}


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
        assert watchers(path) <= {"check", "generate", "pairs"}
    for path in [*(PACKAGE / "report").rglob("*.*"), PACKAGE / "stages/report.py"]:
        assert watchers(path) == {"report"}


def test_strangers_in_models_and_inputs_rerun_no_work():
    assert watchers(REPOSITORY / "models/by_hand/model.onnx") == set()
    assert watchers(REPOSITORY / "inputs/notes.txt") == {"check"}


def test_no_training_depends_on_a_test_set():
    for folder in ("channels", "weather/channels", "pairs"):
        assert watchers(REPOSITORY / "data" / folder / "test.h5").isdisjoint(TRAINING)


def test_dvc_yaml_is_short():
    assert len((REPOSITORY / "dvc.yaml").read_text().splitlines()) <= 220


def test_a_folder_imports_only_from_those_before_it():
    backwards = [
        f"{file.relative_to(PACKAGE)} imports {used.relative_to(PACKAGE)}"
        for file in PACKAGE.rglob("*.py")
        for used in direct_imports(file)
        if file != PACKAGE / "__init__.py"
        and ORDER.index(folder_of(used)) > ORDER.index(folder_of(file))
    ]
    assert backwards == []
