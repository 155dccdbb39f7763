"""Which of the library's files a module imports, directly or not, found without running it."""

import ast
from functools import cache
from pathlib import Path

REPOSITORY = Path(__file__).parents[2]
PACKAGE = REPOSITORY / "src" / "beamshare"


@cache
def direct_imports(file, types=False):
    """Those inside functions count; those for type checking alone count with `types`."""
    names = [name.split(".") for name in _named_modules(ast.parse(file.read_bytes()), types)]
    paths = {PACKAGE.joinpath(*rest) for top, *rest in names if rest}
    modules = {file for path in paths if (file := path.with_suffix(".py")).exists()}
    packages = {file for path in paths if (file := path / "__init__.py").exists()}
    return modules | {file for file in packages if "__all__" in file.read_text(encoding="utf-8")}


def imported_files(file, follow=lambda file: True):
    found, waiting = {file}, [file]
    while waiting:
        new = direct_imports(waiting.pop()) - found
        found |= new
        waiting += filter(follow, new)
    return found


def _named_modules(node, types):
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names if alias.name.startswith("beamshare."))
    elif isinstance(node, ast.ImportFrom) and node.module.startswith("beamshare"):
        yield node.module
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif types or not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from _named_modules(child, types)
