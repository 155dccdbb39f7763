"""The code that a training runs, found without running it. It is part of a training's identity."""

import ast
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from beamshare.errors import InputError
from beamshare.files.datasets import file_hash

PACKAGE = Path(__file__).parents[1]
LIBRARY_CODE = (
    *(f"{folder}/**/*.py" for folder in ("compute", "link", "solvers", "learning", "training")),
    "allocation.py",
    "calibration.py",
    "estimation/*.py",
    "channel/drops.py",
    "result.py",
    *(
        f"studies/imperfect_csi/{name}.py"
        for name in ("settings", "trials", "recipes", "scores", "*_family")
    ),
)
_VERSIONED = ("torch", "pytorch_lightning", "numpy")
_INSTALLED = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
_hashes: dict[Path, str] = {}


def code_hashes(root: Path, network: Any) -> list[str]:
    """Hashes and versions of the library's code, and of the code of each `_target_` in a config."""
    files = [file for pattern in LIBRARY_CODE for file in sorted(PACKAGE.glob(pattern))]
    files += [file for target in targets(network) for file in source_files(root, target)]
    # A file that is edited after its import still runs as it was, so it keeps its hash.
    modules = [module for module in [*sys.modules.values()] if isinstance(module, ModuleType)]
    imported = {vars(module).get("__file__") for module in modules}
    for file in files:
        if file not in _hashes or str(file) not in imported:
            _hashes[file] = file_hash(file)
    return [*(_hashes[file] for file in files), *map(version, _VERSIONED)]


def targets(config: Any) -> Iterator[str]:
    """Every `_target_` in a plain config, at any depth."""
    if isinstance(config, dict):
        if "_target_" in config:
            yield str(config["_target_"])
        config = list(config.values())
    for value in config if isinstance(config, list) else ():
        yield from targets(value)


def source_files(root: Path, target: str) -> list[Path]:
    """The files of a user's class, and of the user's code that they import.

    For a class from an installed package that is the whole package; for one of beamshare's or
    torch's own, nothing. From here on, modules in `root` can be imported.
    """
    if str(root) not in sys.path:
        sys.path.append(str(root))
    top = target.partition(".")[0]
    if top in (PACKAGE.name, *_VERSIONED, *sys.stdlib_module_names):
        return []
    waiting = _files_on_the_way(target)
    if not waiting:
        raise InputError(f"_target_: there is no module for {target}; put {top}.py in {root}")
    if _is_installed(waiting[0]):
        is_package = waiting[0].name == "__init__.py"
        return sorted(waiting[0].parent.rglob("*.py")) if is_package else waiting
    found = set()
    while waiting:
        file = waiting.pop()
        if file not in found and not _is_installed(file) and not file.is_relative_to(PACKAGE):
            found.add(file)
            waiting += _imported_files(file)
    return sorted(found)


def _is_installed(file: Path) -> bool:
    return any(map(file.is_relative_to, _INSTALLED))


def _imported_files(file: Path) -> Iterator[Path]:
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError) as error:
        raise InputError(f"{file}: {error}") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _files_on_the_way(alias.name)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                name = ".".join(filter(None, (node.module, alias.name)))
                if node.level:
                    yield from _files_below(file.parents[node.level - 1], name)
                else:
                    yield from _files_on_the_way(name)


def _files_on_the_way(name: str) -> list[Path]:
    """The files that importing a dotted name would run."""
    top, spec = name.partition(".")[0], None
    with suppress(ImportError, ValueError):
        spec = find_spec(top)
    if spec is None or not (spec.has_location or spec.submodule_search_locations):
        return []
    places = spec.submodule_search_locations or [str(spec.origin)]
    return [file for place in places for file in _files_below(Path(place).parent, name)]


def _files_below(folder: Path, name: str) -> Iterator[Path]:
    for part in name.split("."):
        yield from filter(Path.is_file, (folder / part / "__init__.py", folder / f"{part}.py"))
        folder /= part
