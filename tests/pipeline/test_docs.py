"""The commands in the docs run as they are written."""

import fnmatch
import re

import pytest
import yaml

from beamshare.workspace.settings import load_settings
from tests.report.browser import check_page
from tests.workspaces import REPOSITORY, run, shell_blocks, small_workspace

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]


def run_section(heading, tmp_path):
    folder = small_workspace(tmp_path / "study", git=True)
    for block in shell_blocks("your-data.md", heading):
        run(folder, block)
    return folder


@pytest.mark.slow
def test_your_own_channels(tmp_path):
    folder = run_section("Train on your channels", tmp_path)
    assert "left out" in check_page(folder / "reports").lower()
    assert not (folder / "reports/figures/beam_map.svg").exists()


@pytest.mark.slow
def test_your_own_pattern(tmp_path):
    folder = run_section("Train on your pattern", tmp_path)
    assert "path: inputs/" in (folder / "params.yaml").read_text()
    assert check_page(folder / "reports")


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    text = page.read_text(encoding="utf-8")
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", text):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"


def test_the_manual_stays_short():
    _, *manual = PAGES
    assert len(manual) <= 16
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in manual) <= 21_000


def dotted(values, prefix=""):
    for key, value in values.items():
        if isinstance(value, dict) and key != "cases":
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}"


def test_params_yaml_and_its_page_cover_every_setting():
    params = REPOSITORY / "params.yaml"
    keys = set(dotted(yaml.safe_load(params.read_text())))
    assert keys == set(dotted(load_settings(params).model_dump(mode="json")))
    page = (REPOSITORY / "docs/settings.md").read_text(encoding="utf-8")
    first_cells = re.findall(r"^\| (`[a-z].*?) \|", page, flags=re.MULTILINE)
    named = [re.sub(r"\.<name>.*", "", n) for n in re.findall("`(.*?)`", "".join(first_cells))]
    covers = {
        name: fnmatch.filter(keys, name) or fnmatch.filter(keys, f"*.{name}") for name in named
    }
    assert [name for name in named if not covers[name]] == []
    assert keys == {key for found in covers.values() for key in found}


def test_a_setting_left_out_means_what_params_yaml_says():
    now, then = (load_settings(REPOSITORY / f"{at}params.yaml") for at in ("", "tests/stored/v1/"))
    added = ("own_models", "estimate", "margin", "estimator", "real_link", "schedule")
    for section in ("link", "channel_file", *added):
        assert getattr(now, section) == getattr(then, section)
