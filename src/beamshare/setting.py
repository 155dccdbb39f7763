"""How a setting is declared once, how it is described, and how a message names it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, fields
from functools import cache, cached_property
from typing import Any, get_args, get_origin
from weakref import WeakValueDictionary

Spelling = Callable[[str], tuple[str, str]]
"""From a key of params.yaml to the setting's name in some place, and what joins it to a value."""

WITH_GIVEN_NOISE: WeakValueDictionary[int, Any] = WeakValueDictionary()
"""By their `id`, the channels that `terminal_channels` divided by a noise that the user gave."""

_UNITS = {unit.lower(): f" {unit}" for unit in ("W", "dBW", "dB", "dBi", "MHz", "GHz", "m", "km")}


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


@dataclass(frozen=True)
class Setting:
    """What a dataclass says of a field, from which its check, flag and description follow.

    Attributes:
        limits: the least and the greatest value of a real number, or of each in a list.
        help: of its flag. A scenario's setting without one is offered only in params.yaml.
        noun: what a sentence calls it; by default its name, without the unit.
        says: its part of a description, with {} for the value; by default the noun, the value
            and the unit. "" leaves it out.
        unset: the same when it is not in use, for a description that states all assumptions.
    """

    name: str
    type: Any
    default: Any
    limits: tuple[float, float] | None = None
    help: str = ""
    noun: str = ""
    says: str | None = None
    unset: str = ""

    @property
    def unit(self) -> str:
        """That of its name's ending, as it follows a number: " MHz", or nothing."""
        return _UNITS.get(self.name.rpartition("_")[2], "")

    @property
    def called(self) -> str:
        bare = self.name.rpartition("_")[0] if self.unit else self.name
        return self.noun or bare.replace("_", " ")

    @cached_property
    def takes_list(self) -> bool:
        return any(get_origin(form) is tuple for form in get_args(self.type))


def setting(default: Any, limits: tuple[float, float] | None = None, **about: str) -> Any:
    """Declare a dataclass's field, with the attributes of a `Setting`."""
    return field(default=default, metadata={"setting": {"limits": limits, **about}})


def _declared(owner: type) -> dict[str, Setting]:
    return {
        one.name: Setting(one.name, one.type, one.default, **one.metadata["setting"])
        for one in fields(owner)
        if one.metadata
    }


settings_of: Callable[[type], dict[str, Setting]] = cache(_declared)
"""The fields of a dataclass that `setting` declared, by name."""


def describe(owner: type, values: Mapping[str, Any], unset: bool = False) -> dict[str, str]:
    """A phrase by name for each of a dataclass's settings in `values`, and if `unset`, the rest."""
    phrases = {}
    for name, one in settings_of(owner).items():
        if (value := values.get(name, False)) is False:
            phrases[name] = one.unset * unset
        else:
            says = f"{one.called} {{}}{one.unit}" if one.says is None else one.says
            phrases[name] = says.format(_figures(value))
    return {name: phrase for name, phrase in phrases.items() if phrase}


def _figures(value: Any) -> str:
    if isinstance(value, str):
        return value
    ends = (min(value), max(value)) if isinstance(value, Iterable) else [value]
    return " to ".join(dict.fromkeys(f"{round(end, 2) if end >= 10 else end:,g}" for end in ends))
