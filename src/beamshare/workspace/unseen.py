"""Changes that DVC would not see by itself.

It compares the text of a setting and not its value, ignores the order of `cases`, and does not look
into a symbolic link to a folder.
"""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import yaml
from omegaconf import OmegaConf

from beamshare.errors import InputError
from beamshare.files.atomic import write_text
from beamshare.files.folders import find_files, is_pattern
from beamshare.workspace.notes import tell

_STATE = "inputs/.watched"
_WATCHER = f"""\
# Written by `check`, while inputs/ has a link to a folder or a setting reads the environment.
# DVC cannot see into either, so this stage looks on every run, and makes `check` run on a change.
stages:
  watch:
    wdir: ../..
    cmd: python pipeline/check.py --watch
    always_changed: true
    outs: [{_STATE}: {{cache: false, persist: true}}]
"""


class Unseen:
    """A folder's params.yaml and dvc.yaml, as read once.

    Attributes:
        settings: each one's dotted name, its text, and its value once references are resolved.
        stages: for each, the values and the order that DVC misses in the settings that it lists.
    """

    def __init__(self, root: Path) -> None:
        self.root, config, file = root, OmegaConf.load(root / "params.yaml"), root / "dvc.yaml"
        values: Any = OmegaConf.to_container(config, resolve=True)
        self.settings = list(_leaves("", OmegaConf.to_container(config), values))
        self.stages: dict[str, dict[str, Any]] = {}
        self._deps: dict[str, list[str]] = {}
        stages = yaml.safe_load(file.read_bytes()).get("stages", {}) if file.exists() else {}
        for name, stage in stages.items():
            stage = stage.get("do", stage)
            params = [key for key in stage.get("params", ()) if isinstance(key, str)]
            self._deps[name] = stage.get("deps", [])
            self.stages[name] = {
                key: value
                for key, text, value in self.settings
                if "${" in text and any(_overlap(key, p.partition(".${")[0]) for p in params)
            }
            if "cases" in params:
                self.stages[name]["order"] = list(values["cases"])

    def add_records(self, records: dict[str, Any]) -> None:
        """Add `stages/<name>` for each stage.

        If the stage does not depend on that record, its values go into the first one that it does.
        """
        for name, unseen in self.stages.items():
            records[own := f"stages/{name}"] = unseen
            deps = [dep.partition("data/inputs/")[2] for dep in self._deps[name]]
            listed = [re.sub(r"\$\{.*?\}", "*", dep) for dep in deps if dep]
            if not unseen or f"{own}.json" in listed:
                continue
            if not listed:
                cause = (
                    f"DVC will not notice a new value of {', '.join(unseen)} in the stage {name}"
                )
                tell(warnings=[f"{cause}; add data/inputs/{own}.json to its deps in dvc.yaml"])
            elif not listed[0].endswith(".json"):
                records[f"{listed[0]}/.{name}"] = unseen
            else:
                for key in [key for key in records if fnmatchcase(f"{key}.json", listed[0])]:
                    records[key] = [records[key], unseen]

    def keep_watch(self) -> None:
        """Give the folder a stage that always runs, for as long as it needs one."""
        has_link = any(
            Path(folder, name).is_symlink()
            for folder, names, _ in os.walk(self.root / "inputs")
            for name in names
            if Path(folder).name != ".code"
        )
        has_resolver = any(re.search(r"\$\{[\w.]+:", text) for _, text, _ in self.settings)
        has_reference = any(unseen.keys() - {"order"} for unseen in self.stages.values())
        watcher = self.root / "pipeline" / "watch"
        if has_link or (has_resolver and has_reference):
            write_text(watcher / "dvc.yaml", _WATCHER)
            self.write_state()
        elif (self.root / _STATE).exists():
            shutil.rmtree(watcher, ignore_errors=True)
            (self.root / _STATE).unlink()

    def write_state(self) -> None:
        """Note the stages' values, and the size and times of each file that a setting names."""
        root, state = self.root, list[Any](self.stages.values())
        for _, _, value in self.settings:
            if isinstance(value, str) and (root / value).is_relative_to(root / "inputs"):
                with suppress(InputError, OSError):  # `check` then runs, and says what is wrong.
                    for file in _files(root / value):
                        name, stat = str(file.relative_to(root)), file.stat()
                        state.append([name, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns])
        write_text(root / _STATE, hashlib.sha256(json.dumps(state).encode()).hexdigest() + "\n")


def _files(path: Path) -> list[Path]:
    if path.is_dir():
        return [file for file in sorted(path.iterdir()) if file.is_file()]
    return find_files(path) if is_pattern(path) else [path]


def _leaves(name: str, raw: Any, value: Any) -> Iterator[tuple[str, str, Any]]:
    if isinstance(raw, dict):
        for key in raw:
            yield from _leaves(f"{name}.{key}", raw[key], value[key])
    else:
        yield name[1:], str(raw), value


def _overlap(one: str, other: str) -> bool:
    """Whether two dotted names are the same setting, or one is inside the other."""
    return all(a == b for a, b in zip(one.split("."), other.split("."), strict=False))
