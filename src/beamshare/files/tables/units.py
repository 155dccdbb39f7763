"""Units of data rate, as people write them in a cell, a heading or a title."""

import re

_PREFIX = r"(?:kilo|mega|giga|tera|[kmgt]i?)"
_PER_SECOND = r"(?:ps|[ _]?(?:/|per)[ _]?s(?:ec(?:ond)?)?|_s)(?:/Hz)?"
RATE_UNIT = rf"(?:{_PREFIX} ?)?(?:bits?|bytes?|b){_PER_SECOND}|{_PREFIX}(?:bits?|bytes?)"
_UNIT_IN_TEXT = re.compile(rf"(?<![^\W\d_])(?:{RATE_UNIT})(?![^\W\d_])", re.IGNORECASE)
_QUANTITY = re.compile(rf"(?<![\w.,])\d[\d.,]*\s*(?:{RATE_UNIT})\b", re.IGNORECASE)
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[KMGT][bB])")
_BRACKETED_BITS = re.compile(r"[(\[]([kKMGT]b)[)\]]")
_MBPS = {"b": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}


def units_in(text: str) -> list[str]:
    """Find the units that a heading states. A quantity, as in "a 10 Gbps link", states none."""
    words = _CAMEL_CASE.sub(" ", _QUANTITY.sub("", text))
    return _UNIT_IN_TEXT.findall(words) + _BRACKETED_BITS.findall(words)


def is_unit(text: str) -> bool:
    """Say whether a cell holds a unit and nothing else."""
    return _UNIT_IN_TEXT.fullmatch(text.strip("()[] ").removeprefix("in ")) is not None


def unit_mbps(unit: str) -> float | None:
    """Return one unit in Mbps, or None for bytes, binary prefixes and rates a hertz."""
    if re.search(r"(?i:byte|hz|^[kmgt]i\s?b)|B(?:ps|/s)", unit):
        return None
    return _MBPS[unit[0].lower()]
