"""Hashes of the user's files, which `check` records so that DVC notices an edit."""

import hashlib
import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from beamshare.files.atomic import write_text
from beamshare.files.datasets import file_hash
from beamshare.files.folders import find_files
from beamshare.workspace.folder import Workspace
from beamshare.workspace.inputs import named_pattern
from beamshare.workspace.schema import Section


def file_hashes(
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


def pattern_hash(workspace: Workspace) -> str | None:
    """Of the values of the scenario's beam pattern, if it names one."""
    grid = named_pattern(workspace.root, workspace.settings.scenario.pattern)
    if grid is None:
        return None
    arrays = (grid.lat_deg, grid.lon_deg, grid.gain_dbi, grid.phase_deg)
    return hashlib.sha256(b"".join(a.tobytes() for a in arrays if a is not None)).hexdigest()
