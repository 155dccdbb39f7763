"""Which of the library's files a module imports, directly or not, found without running it."""

import ast
from functools import cache
from pathlib import Path

REPOSITORY = Path(__file__).parents[2]
PACKAGE = REPOSITORY / "src" / "beamshare"


@cache
def direct_imports(file):
    """Those inside functions count; those for type checking alone do not."""
    names = [name.split(".") for name in _named_modules(ast.parse(file.read_bytes()))]
    files = {PACKAGE.joinpath(*rest).with_suffix(".py") for top, *rest in names if rest}
    return {file for file in files if file.exists()}


def imported_files(file, follow=lambda file: True):
    found, waiting = {file}, [file]
    while waiting:
        new = direct_imports(waiting.pop()) - found
        found |= new
        waiting += filter(follow, new)
    return found


def _named_modules(node):
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names if alias.name.startswith("beamshare."))
    elif isinstance(node, ast.ImportFrom) and node.module.startswith("beamshare"):
        yield node.module
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from _named_modules(child)
