"""`beamshare init`: a working pipeline folder, from the files that the package carries."""

import re
import shlex
from collections import ChainMap
from pathlib import Path

from beamshare import __version__
from beamshare.errors import InputError
from beamshare.extras import require_training
from beamshare.files.atomic import atomic_file
from beamshare.workspace.studies import studies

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

SMALL: dict[str, dict[str, object]] = {
    "data": {"train_samples": 3000, "test_samples": 500},
    "cases": {"zf_250": None, "zf_300": None, "rzf_300": None},
    "mlp": {"batch_size": 64, "epochs": 8},
    "graph": {"batch_size": 64, "epochs": 3},
    "sweep": {"trials": 2},
    "timing": {"calls": 10, "batch_samples": 100},
    **ChainMap(*(study.SMALL for study in studies())),
}
"""What `--small` changes in params.yaml, with each study's own part. None removes a key."""


def init_workspace(folder: Path, small: bool = False) -> None:
    """Write the pipeline into a folder. If that would change any file there, write nothing."""
    files = _workspace_files(in_git=any((p / ".git").exists() for p in _self_and_parents(folder)))
    if small:
        files["params.yaml"] = _shrunk(files["params.yaml"].decode()).encode()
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


def _shrunk(params: str) -> str:
    """Edit the text, so that its comments stay. The light install has no YAML library either."""
    for section, changes in SMALL.items():
        for key, value in changes.items():
            entry = rf"^{section}:(?s:.*?)^(  {key}:[^#\n]*(#.*)?\n(?:    .*\n)*)"
            found = re.search(entry, params, re.MULTILINE)
            assert found is not None
            line = f"  {key}: {value}".replace("'", "")
            line = "" if value is None else f"{line:<31} {found[2] or ''}".rstrip() + "\n"
            params = params[: found.start(1)] + line + params[found.end(1) :]
    return "# A small study: it runs every stage quickly, and its figures are rough.\n" + params


def _self_and_parents(path: Path) -> list[Path]:
    return [path.resolve(), *path.resolve().parents]


def _differs(path: Path, content: bytes) -> bool:
    """Whether something other than this content is at the path, or a file is in its way."""
    if path.exists() or path.is_symlink():
        return not path.is_file() or path.read_bytes() != content
    return any(parent.exists() and not parent.is_dir() for parent in path.parents)
