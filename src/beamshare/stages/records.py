"""What `check` records in data/inputs/ of a user's files and networks, for DVC to compare.

DVC cannot depend on a path that a setting may or may not name. So `check` alone watches inputs/
and conf/, and each later stage depends on the record of what it uses. No stage reads a record.
"""

import json
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException
from yaml import YAMLError

from beamshare.errors import InputError, one_line
from beamshare.files.atomic import atomic_folder, write_text
from beamshare.files.datasets import file_hash
from beamshare.training.hydra_app import compose
from beamshare.training.sources import source_files, targets
from beamshare.workspace.folder import Workspace
from beamshare.workspace.hashes import file_hashes, pattern_hash
from beamshare.workspace.inputs import named_modcods
from beamshare.workspace.notes import tell
from beamshare.workspace.settings import MODELS
from beamshare.workspace.unseen import Unseen


def write_records(workspace: Workspace, users: int, records: dict[str, Any]) -> None:
    """Replace data/inputs/ with the studies' `records` and the shared ones.

    This also links the code of the user's networks where DVC watches it.
    """
    root, settings = workspace.root, workspace.settings
    records["link"] = named_modcods(root, "link.modcods", settings.link.modcods)
    own_channels = settings.channel_file.path is not None
    records["channels"] = (
        file_hashes(root, settings.channel_file) if own_channels else pattern_hash(workspace)
    )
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
