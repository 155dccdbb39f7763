"""What `check` records in data/inputs/ of a user's files and networks, for DVC to compare.

DVC cannot depend on a path that a setting may or may not name. So `check` alone watches inputs/
and conf/, and each later stage depends on the record of what it uses. No stage reads a record.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from beamshare.errors import InputError, one_line
from beamshare.files.atomic import atomic_folder, write_text
from beamshare.files.datasets import file_hash
from beamshare.files.folders import find_files
from beamshare.files.terminals.source import terminal_files
from beamshare.training.hydra_app import compose
from beamshare.training.sources import source_files, targets
from beamshare.workspace.folder import Workspace
from beamshare.workspace.inputs import named_modcods, named_pattern
from beamshare.workspace.progress import tell
from beamshare.workspace.schema import Section
from beamshare.workspace.settings import MODELS
from beamshare.workspace.unseen import Unseen


def write_records(workspace: Workspace, users: int) -> None:
    """Replace data/inputs/, and link the code of the user's networks where DVC watches it."""
    root, settings = workspace.root, workspace.settings
    records: dict[str, Any] = {
        section: named_modcods(root, f"{section}.modcods", getattr(settings, section).modcods)
        for section in ("link", "real_link")
    }
    own_channels = settings.channel_file.path is not None
    records["channels"] = (
        _file_hashes(root, settings.channel_file) if own_channels else _pattern_hash(workspace)
    )
    records["pairs"] = _file_hashes(root, settings.estimate.pairs)
    records["schedule"] = {
        "terminals": _file_hashes(root, settings.schedule.terminals, terminal_files),
        "pattern": settings.schedule.terminals.path and _pattern_hash(workspace),
        "modcods": named_modcods(root, "schedule.modcods", settings.schedule.modcods),
    }
    for case in settings.cases:
        file = workspace.demand_file(case, users)
        demands = file and {"demand_mbps": file.demand_mbps.tolist(), "warnings": file.warnings}
        records[f"cases/{case}"] = {"demands": demands, "modcods": records["link"]}
    code: set[Path] = set()
    for name, config in _model_configs(workspace):
        files = [file for target in targets(config) for file in source_files(root, target)]
        records[f"models/{name}"] = config | {"code": [file_hash(file) for file in files]}
        code.update(files)
    unseen = Unseen(root)
    unseen.add_records(records)
    with atomic_folder(workspace.data / "inputs") as folder:
        for name, record in records.items():
            write_text(folder / f"{name}.json", json.dumps(record, indent=2) + "\n")
    _link_code(root, code)
    unseen.keep_watch()


def _file_hashes(
    root: Path, section: Section, find: Callable[[Path], list[Path]] = find_files
) -> dict[str, str]:
    """Hash the files that a section names, as its reader would `find` them.

    They may be large, so their hashes are remembered.
    """
    memo, hashes = root / "outputs" / "input_hashes.json", {}
    known: dict[str, Any] = {}
    with suppress(OSError, ValueError):
        known = json.loads(memo.read_text(encoding="utf-8"))
    paths = [root / value for _, value in section if isinstance(value, str)]
    named = [path for path in paths if path.is_relative_to(root / "inputs")]
    for file in (file for path in named for file in find(path)):
        name, stat = file.relative_to(root).as_posix(), file.stat()
        state = [stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns]
        if known.get(name, [None])[0] != state:
            known[name] = [state, file_hash(file)]
        hashes[name] = known[name][1]
    if hashes:
        write_text(memo, json.dumps(known))
    return hashes


def _pattern_hash(workspace: Workspace) -> str | None:
    grid = named_pattern(workspace.root, workspace.settings.scenario.pattern)
    if grid is None:
        return None
    arrays = (grid.lat_deg, grid.lon_deg, grid.gain_dbi, grid.phase_deg)
    return hashlib.sha256(b"".join(a.tobytes() for a in arrays if a is not None)).hexdigest()


def _model_configs(workspace: Workspace) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each model's config as Hydra composes it, with the section of settings that trains it."""
    own = workspace.settings.own_models
    for name in (*MODELS, *own):
        path = f"conf/model/{name}.yaml"
        if not (workspace.root / path).exists():
            if name in own:
                raise InputError(f"setting own_models: there is no {path}")
            continue
        try:
            config = compose(workspace.root, [f"model={name}"])
            model = config.model
            if name in own and (model.name != name or model.family not in ("mlp", "graph")):
                raise InputError(f"{path}: it needs `name: {name}`, and the family mlp or graph")
            parts = ("model", model.family)
            values: Any = {key: OmegaConf.to_container(config[key], resolve=True) for key in parts}
        except (HydraException, OmegaConfBaseException, YAMLError) as error:
            raise InputError(f"{path}: {one_line(error)}") from None
        yield name, values


def _link_code(root: Path, code: set[Path]) -> None:
    """Make inputs/.code/ hold a link to each of these files that is in the pipeline folder."""
    folder = root / "inputs" / ".code"
    shutil.rmtree(folder, ignore_errors=True)
    inside = [file.relative_to(root) for file in code if file.is_relative_to(root)]
    inside = [name for name in inside if name.parts[0] not in ("conf", "inputs", ".venv")]
    # DVC skips a link to a folder, unless a copy that follows links has made a real folder of it.
    # `check` then runs and links the files again, whose copies would have hidden every edit.
    for name in [*inside, Path("conf")] if inside else []:
        link = folder / name
        link.parent.mkdir(parents=True, exist_ok=True)
        try:
            link.symlink_to(os.path.relpath(root / name, link.parent))
        except OSError as error:
            tell(warnings=[f"DVC will not notice edits of {name}: {error.strerror}"])
