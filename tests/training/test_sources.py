import pytest

from beamshare.errors import InputError
from beamshare.training.sources import LIBRARY_CODE, PACKAGE, source_files, targets


def test_every_part_of_the_library_that_an_identity_names_is_there():
    assert [pattern for pattern in LIBRARY_CODE if not any(PACKAGE.glob(pattern))] == []


def test_a_networks_code_is_all_that_it_imports_from_the_project(tmp_path):
    used = {
        "nets/__init__.py": "",
        "nets/deep.py": "import torch, beamshare.link, lone\nfrom .parts import blocks\n1 / 0",
        "nets/parts/blocks.py": "def f():\n    from ..sizes import WIDTH\n    import nets.deep",
        "nets/sizes.py": "",
        "lone.py": "import absent",
    }
    for name, text in {**used, "nets/unused.py": ""}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert source_files(tmp_path, "nets.deep.Deep") == sorted(tmp_path / name for name in used)


def test_an_installed_package_counts_whole(tmp_path):
    assert {"__init__.py", "loader.py"} <= {file.name for file in source_files(tmp_path, "yaml.X")}


def test_nested_targets_are_found():
    config = {"_target_": "a.A", "parts": [{"_target_": "b.B", "inner": {"_target_": "c.C"}}, 3]}
    assert list(targets(config)) == ["a.A", "b.B", "c.C"]


def test_missing_or_broken_code_is_named(tmp_path):
    (tmp_path / "broken.py").write_text("class Wide(\n")
    with pytest.raises(InputError, match=r"broken\.py.*line 1"):
        source_files(tmp_path, "broken.Wide")
    with pytest.raises(InputError, match=r"put nowhere\.py in"):
        source_files(tmp_path, "nowhere.Wide")
