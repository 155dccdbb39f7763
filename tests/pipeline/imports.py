"""Which of the library's files a script imports, directly or not, found without running it."""

import ast
from pathlib import Path

REPOSITORY = Path(__file__).parents[2]
SOURCE = REPOSITORY / "src"


def imported_files(script):
    found, waiting = set(), [script]
    while waiting:
        for module in _named_modules(waiting.pop()):
            file = SOURCE / f"{module.replace('.', '/')}.py"
            if file.exists() and file not in found:
                found.add(file)
                waiting.append(file)
    return found


def _named_modules(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
