"""Print DVC's table of experiments, with the settings that differ and no outdated figure.

DVC shows reports/headline.json, which an experiment that stops short of `report` only inherits.
Its figures are then taken from the stages that are up to date in it, and the others are left blank.
"""

import argparse
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import networkx
from dvc.commands.experiments.show import show_experiments
from dvc.exceptions import DvcException
from dvc.repo import Repo
from dvc.repo.experiments.show import tabulate
from dvc.ui import ui
from dvc_data.index import DataIndexDirError
from dvc_data.index.save import build_tree
from funcy import get_in

from beamshare.errors import InputError, one_line
from beamshare.workspace.studies import studies

_FIGURES = r"\w+_(pct|%|mbps)$"
_HASHES = r".*/|(conf|inputs|params.yaml|beamshare.version)$"


def main(root: Path, arguments: list[str]) -> None:
    argparse.ArgumentParser(description=__doc__).parse_args(arguments)
    try:
        with Repo(str(root)) as repo:
            commits = repo.experiments.show()
            for commit in commits:
                for state in (commit, *(run for runs in commit.experiments or () for run in runs)):
                    if state.data and state.data.metrics:
                        with repo.switch(state.rev):
                            _update(repo, state.data)
    except DvcException as error:
        raise InputError(one_line(error)) from None
    ui.enable()
    table, headers = tabulate(commits, precision=5)
    show_experiments(table, headers, keep=[_FIGURES], drop=[_HASHES], only_changed=True)


def _update(repo: Any, shown: Any) -> None:
    # A file from `dvc add` is a stage too, with no name.
    current = {getattr(stage, "name", ""): stage for stage in _up_to_date(repo, shown.params)}
    if "report" in current:
        return
    figures: dict[str, Any] = {}
    for study, section in zip(studies(), studies("section"), strict=True):
        if stage := current.get(study.STAGES[-1]):
            # Its files are missing if they were never pulled.
            with TemporaryDirectory() as folder, suppress(FileNotFoundError):
                for out in stage.outs:
                    repo.dvcfs.get(f"/{out.def_path}", f"{folder}/{out.def_path}")
                figures |= _headline(section, Path(folder, "reports"))
    shown.metrics["reports/headline.json"] = {"data": figures}


def _headline(section: Any, reports: Path) -> Any:
    if hasattr(section, "read_headline"):
        return section.read_headline(reports)
    return getattr(section.read_section(reports), "headline", {})


def _up_to_date(repo: Any, params: Any) -> Iterator[Any]:
    """The stages that ran on this commit's settings and data, as did all before them."""
    graph = repo.index.graph  # From each stage to those that it needs.
    changed = {stage for stage in graph if any(_changed(repo, params, dep) for dep in stage.deps)}
    for stage in graph:
        if changed.isdisjoint({stage, *networkx.descendants(graph, stage)}):
            yield stage


def _changed(repo: Any, params: Any, dep: Any) -> bool:
    """Whether a setting, or another stage's output, is not what the stage last ran on."""
    if hasattr(dep, "params"):
        used = dep.hash_info.value or {}  # By dotted name. DVC's own `status` is ten times slower.
        now = get_in(params, [dep.def_path, "data"], {})
        return any(get_in(now, name.split(".")) != used.get(name) for name in dep.params)
    if not dep.hash_info:  # The stage has never run.
        return True
    outputs, key = repo.index.data["repo"], tuple(dep.def_path.split("/"))
    try:
        found = dict(outputs.iteritems(key))
    except (KeyError, DataIndexDirError):  # It is no output, or one that was never pulled.
        return False
    if key in found and found[key].hash_info:
        return bool(found[key].hash_info.value != dep.hash_info.value)
    _, folder = build_tree(outputs, key)  # Several stages write into it.
    return bool(folder.hash_info != dep.hash_info and len(folder) == dep.meta.nfiles)
