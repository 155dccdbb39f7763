"""The user's files that params.yaml names.

A reader is imported only when it is needed. The `check` stage records what each one returns, so
later stages depend on those values, and not on the readers' code.
"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from beamshare.errors import InputError
from beamshare.files.folders import is_pattern
from beamshare.link.dvb import STANDARDS
from beamshare.link.modcods import Modcods

if TYPE_CHECKING:
    from beamshare.channel.grid import GainGrid
    from beamshare.channel.scenario import Pattern
    from beamshare.files.demands import Demands
    from beamshare.files.modcods import ModcodTable


def input_file(root: Path, setting: str, path: str) -> Path:
    """Find a file, a folder or a pattern, which must be under inputs/ for DVC to notice changes."""
    file = root / path
    if ".." in file.parts[len(root.parts) :] or not file.is_relative_to(root / "inputs"):
        raise InputError(f"setting {setting}: {path} must be under inputs/, which DVC tracks")
    if not (file.exists() or is_pattern(file)):
        tracked = file.with_name(f"{file.name}.dvc").exists()
        advice = "; `dvc pull` fetches it" if tracked else ""
        raise InputError(f"setting {setting}: {path} does not exist{advice}")
    return file


def named_demands(root: Path, setting: str, path: str, users: int) -> "Demands":
    from beamshare.files.demands import read_demands

    demands = read_demands(input_file(root, setting, path), users)
    # Warnings are stored, so they must be the same in every clone.
    return replace(demands, warnings=tuple(w.replace(f"{root}/", "") for w in demands.warnings))


def named_pattern(root: Path, pattern: "Pattern") -> "GainGrid | None":
    if pattern.path is None:
        return None
    from beamshare.files.patterns.reader import read_pattern

    return read_pattern(input_file(root, "scenario.pattern.path", pattern.path), pattern.cluster)


def named_modcods(root: Path, setting: str, name: str | None) -> Modcods | None:
    """A standard's name as it is, or the rows of a file."""
    table = named_modcod_table(root, setting, name)
    return table.rows if table else name


def named_modcod_table(
    root: Path, setting: str, name: str | None, roll_off: float | None = None
) -> "ModcodTable | None":
    if name is None or name.lower() in STANDARDS:
        return None
    if len(Path(name).parts) < 2 and not Path(name).suffix:
        expected = f"null, {', '.join(STANDARDS)} or a file under inputs/"
        raise InputError(f"setting {setting}: must be {expected}, not {name!r}")
    from beamshare.files.modcods import read_modcod_table

    return read_modcod_table(input_file(root, setting, name), roll_off=roll_off)
