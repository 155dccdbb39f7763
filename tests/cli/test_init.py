import re
import tomllib

import pytest
import yaml

from beamshare.cli.init import SMALL, TEMPLATE, init_workspace
from beamshare.errors import InputError
from beamshare.workspace.settings import load_settings
from tests.workspaces import REPOSITORY


def test_the_folder_is_the_repositorys_pipeline_without_its_source(tmp_path):
    init_workspace(tmp_path / "new")
    for name in ("params.yaml", "conf/config.yaml", "pipeline/train.py"):
        assert (tmp_path / "new" / name).read_bytes() == (REPOSITORY / name).read_bytes()
    assert "src/" not in (tmp_path / "new/dvc.yaml").read_text()
    assert "no_scm" in (tmp_path / "new/.dvc/config.local").read_text()


def test_a_small_study_changes_only_its_sizes_and_keeps_the_comments(tmp_path):
    init_workspace(tmp_path, small=True)
    small, full = ((place / "params.yaml").read_text() for place in (tmp_path, REPOSITORY))
    expected = yaml.safe_load(full)
    for section, changes in SMALL.items():
        expected[section] |= changes
    expected["cases"] = {"rzf_250": expected["cases"]["rzf_250"]}
    assert yaml.safe_load(small) == expected
    assert re.findall("#.*", small)[1:] == re.findall("#.*", full)
    assert load_settings(tmp_path / "params.yaml").data.train_samples == 3000


@pytest.mark.parametrize("name", ["params.yaml", "conf"])
def test_a_users_file_is_never_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=name):
        init_workspace(tmp_path)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "mine")]


def test_a_second_init_restores_only_what_is_missing(tmp_path):
    init_workspace(tmp_path)
    (tmp_path / "dvc.yaml").unlink()
    (tmp_path / "notes.txt").write_text("mine")
    init_workspace(tmp_path)
    assert (tmp_path / "dvc.yaml").exists()
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_the_wheel_carries_every_template_path():
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())
    carried = project["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert carried == {name: f"beamshare/template/{name}" for name in TEMPLATE}


def test_a_users_makefile_is_kept_beside_the_pipeline(tmp_path, capsys):
    (tmp_path / "Makefile").write_text("mine")
    init_workspace(tmp_path)
    assert (tmp_path / "Makefile").read_text() == "mine"
    assert (tmp_path / "dvc.yaml").exists()
    assert "dvc repro" in capsys.readouterr().out
