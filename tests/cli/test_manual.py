"""The manual has every flag, and its commands for terminals and files run as they are written."""

import re
import shlex
from pathlib import Path

import pytest

from beamshare.cli.main import main
from tests.cli.outputs import assert_shows
from tests.workspaces import REPOSITORY, run

FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")


def page(name):
    return (REPOSITORY / "docs" / name).read_text(encoding="utf-8")


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, flags=re.MULTILINE | re.DOTALL)


def test_the_manual_has_every_command_and_flag_and_no_other(capsys):
    def help_of(*command):
        with pytest.raises(SystemExit):
            main([*command, "--help"])
        return capsys.readouterr().out

    top, reference = help_of(), page("command-line.md")
    commands = re.search(r"{(.*?)}", top)[1].split(",")
    assert set(commands) == set(re.findall(r"`beamshare (\w+)", reference))
    options = re.findall(r"^  -.*?(?=  |$)", top + "".join(map(help_of, commands)), re.MULTILINE)
    flags = set(FLAG.findall(" ".join(options)))
    assert flags == set(FLAG.findall(reference + page("planning.md")))
    assert flags >= set(FLAG.findall(page("your-data.md")))


@pytest.mark.slow
def test_planning_prints_what_its_page_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for step in "".join(blocks(page("planning.md"), "console")).split("$ beamshare ")[1:]:
        command, *shown = step.splitlines()
        assert main(shlex.split(command)) == 0
        out, err = capsys.readouterr()
        assert not err
        assert_shows(shown, out)
    headings = Path("plan.csv").read_text().partition("\n")[0].split(",")
    assert [name for name in headings if f"`{name}`" not in page("planning.md")] == []


@pytest.mark.slow
def test_your_data_is_read_as_its_page_says(tmp_path):
    printed = run(tmp_path, "".join(blocks(page("your-data.md").partition("\n## Train")[0], "sh")))
    assert re.search(r"Ferry +1200\.00", printed)
    assert "3 MODCODs from line 2" in printed
    assert "outside the pattern" in printed


@pytest.mark.slow
def test_the_readme_plans_and_allocates_as_typed(tmp_path, capsys):
    (tmp_path / "examples").symlink_to(REPOSITORY / "examples")
    ways = page("../README.md").partition("## Three ways in")[2].partition("**Train")[0]
    run(tmp_path, "".join(blocks(ways, "sh")))
    assert all((tmp_path / name).stat().st_size for name in ("plan.csv", "plan.html", "powers.csv"))
    exec(*blocks(ways, "python"), {})
    assert "[ True  True]" in capsys.readouterr().out
