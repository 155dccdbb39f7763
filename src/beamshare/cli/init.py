"""`beamshare init`: a working pipeline folder, from the files that the package carries."""

import re
import shlex
from pathlib import Path

from beamshare import __version__
from beamshare.errors import InputError
from beamshare.extras import require_training
from beamshare.files.atomic import atomic_file

TEMPLATE = (
    "dvc.yaml",
    "params.yaml",
    "Makefile",
    ".dvcignore",
    ".gitignore",
    ".dvc/config",
    ".dvc/.gitignore",
    "conf",
    "pipeline",
    "inputs/README.md",
    "mlruns/.gitkeep",
)
"""Paths in the repository, which the wheel carries under beamshare/template/."""


def init_workspace(folder: Path) -> None:
    """Write the pipeline into a folder. If that would change any file there, write nothing."""
    files = _workspace_files(in_git=any((p / ".git").exists() for p in _self_and_parents(folder)))
    if has_makefile := _differs(folder / "Makefile", files["Makefile"]):
        del files["Makefile"]  # The pipeline runs without it.
    clashes = [name for name, content in files.items() if _differs(folder / name, content)]
    if clashes:
        raise InputError(
            f"{folder}: nothing was written, because these would be overwritten: "
            f"{', '.join(clashes)}. Choose a new folder"
        )
    for name, content in files.items():
        if not (folder / name).exists():
            with atomic_file(folder / name) as draft:
                draft.write_bytes(content)
    print(f"Wrote the pipeline to {folder}. Its settings are in params.yaml. To run it:")
    print(f"  cd {shlex.quote(str(folder))} && {'dvc repro' if has_makefile else 'make run'}")
    try:
        require_training("Running it")
    except InputError as error:
        print(error)


def _workspace_files(in_git: bool) -> dict[str, bytes]:
    package = Path(__file__).parents[1]
    source = package / "template" if (package / "template").is_dir() else package.parents[1]
    files = {
        path.relative_to(source).as_posix(): path.read_bytes()
        for name in TEMPLATE
        for path in [source / name, *sorted((source / name).rglob("*"))]
        if path.is_file() and "__pycache__" not in path.parts
    }
    # The library is not in the folder, so the stages depend on its version instead of its modules.
    files["dvc.yaml"] = re.sub(
        rb"src/beamshare/[\w./]+(,\s+src/beamshare/[\w./]+)*",
        b"beamshare.version",
        files["dvc.yaml"],
    )
    files["beamshare.version"] = f"beamshare {__version__}\n".encode()
    if not in_git:
        files[".dvc/config.local"] = b"[core]\n    no_scm = true\n"
    return files


def _self_and_parents(path: Path) -> list[Path]:
    return [path.resolve(), *path.resolve().parents]


def _differs(path: Path, content: bytes) -> bool:
    """Whether something other than this content is at the path, or a file is in its way."""
    if path.exists() or path.is_symlink():
        return not path.is_file() or path.read_bytes() != content
    return any(parent.exists() and not parent.is_dir() for parent in path.parents)
