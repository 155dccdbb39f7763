"""How a message names a setting, and whether the user gave it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any
from weakref import WeakValueDictionary

Spelling = Callable[[str], tuple[str, str]]
"""From a key of params.yaml to the setting's name in some place, and what joins it to a value."""

WITH_GIVEN_NOISE: WeakValueDictionary[int, Any] = WeakValueDictionary()
"""By their `id`, the channels that `terminal_channels` divided by a noise that the user gave."""


class Default(float):
    """A default, which its type tells from the same number given by the user."""


def as_keyword(key: str) -> tuple[str, str]:
    return key.rpartition(".")[2], "="


def as_flag(key: str) -> tuple[str, str]:
    return f"--{key.rpartition('.')[2].replace('_', '-')}", " "


def as_param(key: str) -> tuple[str, str]:
    return key, ": "


_spelling: ContextVar[Spelling] = ContextVar("spelling", default=as_keyword)


@contextmanager
def spelling(style: Spelling) -> Iterator[None]:
    """Within the block, messages name settings in this style, not as Python's keywords."""
    token = _spelling.set(style)
    try:
        yield
    finally:
        _spelling.reset(token)


def named(key: str, value: float | None = None) -> str:
    """A setting, such as link.max_power_w, with any value, as the user would write it here."""
    name, joint = _spelling.get()(key)
    return name if value is None else f"{name}{joint}{value:g}"
