"""`plan_terminals`' keywords, checked and given the form that the command's parser gives flags."""

import os
import re
from argparse import Namespace
from collections.abc import Callable, Mapping
from difflib import get_close_matches
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from beamshare.errors import InputError
from beamshare.files.tables.by_name import ByName
from beamshare.link.arguments import show
from beamshare.planning.link import LINK_FLAGS, SCENARIO_FLAGS, in_watts
from beamshare.scheduling.limits import check_whole

_DEFAULTS = {"method": "priced", "seed": 0, "weights": False, "conjugate": False}
"""Any other flag that is not given is None."""
_FLAG = re.compile(r"(?<![\w/'-])--([a-z-]+)(?: (-?\d+(?:\.\d+)?(?![\d:]))| (\w+=\w*))?")
"""A flag in a message, with any number or column's heading that follows it."""


def as_flags(terminals: Any, keywords: Mapping[str, Any]) -> Namespace:
    """Return every flag by name, with the input as `channels`. None stands for "not given"."""
    given = {name: value for name, value in in_watts(keywords).items() if value is not None}
    declined = _switch("no_baselines", given.pop("no_baselines", False))
    if declined and given.setdefault("baselines", False):
        raise InputError("give baselines or no_baselines, not both")
    for name in keywords:
        if name not in _NAMES:
            hint = "".join(f"; try {near}" for near in get_close_matches(name, _NAMES, 1))
            raise InputError(f"{name} is not a flag of `beamshare schedule`{hint}")
    given |= {name: _CHECKS[name](name, given[name]) for name in given if name in _CHECKS}
    source = terminals if isinstance(terminals, ByName) else _paths("terminals", terminals)
    return Namespace(**dict.fromkeys(_FLAGS) | _DEFAULTS | given, channels=source)


def for_python(message: str) -> str:
    """Spell the flags in a message as keywords: --slots 20 becomes slots=20."""

    def keyword(flag: re.Match[str]) -> str:
        name, value = flag[1].replace("-", "_"), flag[2] or (flag[3] and repr(flag[3]))
        return flag[0] if name not in _NAMES else f"{name}={value}" if value else name

    return _FLAG.sub(keyword, message)


def _must(holds: bool, name: str, kind: str, value: Any) -> Any:
    if not holds:
        raise InputError(f"{name} must be {kind}, not {show(value)}")
    return value


def _path(name: str, value: Any) -> Path:
    return Path(_must(isinstance(value, str | os.PathLike), name, "a path", value))


def _paths(name: str, value: Any) -> list[Path]:
    paths = [value] if isinstance(value, str | os.PathLike) else value
    kind = "a path, a list of paths" + ", or columns by name" * (name == "terminals")
    _must(isinstance(paths, list | tuple) and len(paths) > 0, name, kind, value)
    return [_path(f"each of {name}", path) for path in paths]


def _switch(name: str, value: Any) -> bool:
    return bool(_must(isinstance(value, bool | np.bool_), name, "True or False", value))


def _choice(choices: tuple[str, ...], name: str, value: Any) -> str:
    return _must(str(value).lower() in choices, name, " or ".join(choices), value).lower()


def _text(name: str, value: Any) -> str:
    """As it would be typed: a name, a path or a number."""
    typed = isinstance(value, str | os.PathLike | Real) and not isinstance(value, bool)
    return str(_must(typed, name, "one name, path or number", value))


def _columns(name: str, value: Any) -> Any:
    if isinstance(value, Mapping):
        return [f"{role}={'' if heading is None else heading}" for role, heading in value.items()]
    return _must(isinstance(value, str | list | tuple), name, "text, a list or a dict", value)


def _samples(name: str, value: Any) -> slice:
    plain = isinstance(value, slice | range) and value.step in (None, 1)
    _must(plain, name, "a range or a slice, with no step", value)
    ends = (value.start, value.stop)
    return slice(*(end if end is None else check_whole(name, end, 0, 2**31) for end in ends))


_KINDS: dict[Callable[[str, Any], Any], tuple[str, ...]] = {
    _path: ("out", "slots_out", "report", "pattern", "estimator"),
    _paths: ("actual",),
    _switch: ("weights", "baselines", "conjugate"),
    _text: (
        *("demand", "sheet", "variable", "encoding", "axes", "imag", "demand_column"),
        *("actual_variable", "actual_imag", "modcods_sheet"),
    ),
    _columns: ("columns",),
    _samples: ("samples",),
    partial(check_whole, least=1, most=2**31): ("slots", "beams", "users", "lag"),
    partial(check_whole, least=0, most=2**64 - 1): ("seed",),
    partial(_choice, ("point", "comma")): ("decimal",),
    partial(_choice, ("amplitude", "power", "db")): ("values",),
    partial(_choice, ("sk", "ks")): ("demand_axes",),
    lambda _, beams: list(beams) if isinstance(beams, range | np.ndarray) else beams: ("cluster",),
}
_CHECKS = {name: check for check, names in _KINDS.items() for name in names}
_FLAGS = ("method", *_CHECKS, *LINK_FLAGS, *SCENARIO_FLAGS)
"""`schedule`, the link and the scenario check their own."""
_NAMES = (*_FLAGS, "no_baselines", *(f"{n[:-2]}_dbw" for n in LINK_FLAGS if n.endswith("_w")))
