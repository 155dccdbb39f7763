"""Choose the variable that holds the channels, and join it to its imaginary part."""

import re

from beamshare.errors import InputError
from beamshare.files.arrays.lazy_array import Variable
from beamshare.files.arrays.variables import VariableFile
from beamshare.files.arrays.views import joined
from beamshare.files.cells import listed, quoted
from beamshare.files.channels.source import setting

_PARTS = {"real": "imag", "re": "im", "r": "i"}
_MAY_HOLD_CHANNELS = re.compile("cell|sparse|struct|pickled|data ")


def choose_variable(file: VariableFile, name: str | None) -> tuple[Variable, list[str]]:
    """Return the variable of that name, or else the one that can be channels, and any doubts."""
    pairs = _pairs(file)
    if name is not None and (name in file.variables or name not in pairs):
        chosen = file.get(name)
        return chosen, [
            f"{chosen.where} was read without {quoted(other.name)}; if they are two parts of the "
            f"channels, {setting('imag')} joins them"
            for parts in pairs.values()
            for one, other in (parts, parts[::-1])
            if one is chosen
        ]
    if name is not None:
        return joined(*pairs[name]), []
    halves = {part.name for parts in pairs.values() for part in parts}
    arrays = [array for array in file.variables.values() if array.name not in halves]
    arrays += [joined(*parts) for parts in pairs.values()]
    return _only_candidate(file, [array for array in arrays if len(array.shape) > 1])


def _pairs(file: VariableFile) -> dict[str, tuple[Variable, Variable]]:
    """Find real arrays named like H_real and H_imag, Hr and Hi, or re_H and im_H, by their stem."""
    reals = {name.lower(): array for name, array in file.variables.items() if not array.is_complex}
    pairs = {}
    for name, array in reals.items():
        start = len(name) - len(array.own_name)
        for real, imaginary in _PARTS.items():
            for at in (len(name) - len(real), start):
                before, after = name[:at], name[at + len(real) :]
                twin = reals.get(before + imaginary + after)
                if name == before + real + after and twin and twin.shape == array.shape:
                    stem = array.name[:at] + array.name[at + len(real) :].lstrip("_")
                    pairs[stem.rstrip("_./")] = (array, twin)
    return pairs


def _only_candidate(file: VariableFile, arrays: list[Variable]) -> tuple[Variable, list[str]]:
    candidates = [array for array in arrays if array.is_matrix] or arrays
    if not candidates:
        raise InputError(
            f"{file.path}: channels have 2 or more axes of numbers, but the file holds "
            f"{file.contents()}"
        )
    complex_ones = [array for array in candidates if array.is_complex]
    for named in (
        [array for array in arrays if array.name == "channels"],
        [array for array in complex_ones if array.own_name == "H" and len(complex_ones) == 1],
    ):
        if named:
            return named[0], []
    usual = [array for array in candidates if len(array.shape) <= 3 and not array.cells]
    chosen, *rivals = usual or candidates
    if rivals or (complex_ones and not chosen.is_complex):
        parts = f", and name imaginary parts with {setting('imag')}" * (not complex_ones)
        raise InputError(
            f"{file.path}: the channels could be {listed(list(map(str, candidates)))}; choose "
            f"with {setting('variable')}{parts}"
        )
    others = [str(array) for array in candidates if array is not chosen]
    if not chosen.is_complex and chosen.own_name != "H":
        unread = file.others.items()
        others += [f"{name} ({what})" for name, what in unread if _MAY_HOLD_CHANNELS.search(what)]
    doubt = f"{chosen.where} was taken, not {listed(others)}; {setting('variable')} settles it"
    return chosen, [doubt] if others else []
