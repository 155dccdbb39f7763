"""The commands in the docs run as they are written."""

import re

import pytest

from tests.report.browser import check_page
from tests.workspaces import REPOSITORY, mlflow_runs, run, small_workspace

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]


def run_page(name, tmp_path):
    folder = small_workspace(tmp_path / "study", git=True)
    text = (REPOSITORY / "docs" / name).read_text(encoding="utf-8")
    blocks = re.findall(r"^```sh\n(.*?)^```", text, flags=re.MULTILINE | re.DOTALL)
    assert blocks
    for block in blocks:
        run(folder, block)
    return folder


@pytest.mark.slow
def test_your_own_channels(tmp_path):
    folder = run_page("own-channels.md", tmp_path)
    assert "left out" in check_page(folder / "reports").lower()
    assert not (folder / "reports/figures/beam_map.svg").exists()


@pytest.mark.slow
def test_your_own_pattern(tmp_path):
    folder = run_page("own-pattern.md", tmp_path)
    assert "path: inputs/" in (folder / "params.yaml").read_text()
    assert check_page(folder / "reports")


@pytest.mark.slow
def test_deploying_a_model(tmp_path):
    folder = run_page("deploy.md", tmp_path)
    assert mlflow_runs(folder, stage="train", method="graph")
    assert (folder / "powers.json").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
