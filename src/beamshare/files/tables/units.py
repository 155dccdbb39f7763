"""Units of data rate, as people write them in a cell, a heading or a title."""

import re

_PREFIX = r"(?:kilo|mega|giga|tera|[kmgt]i?)"
_PER_SECOND = r"(?:ps|[ _]?(?:/|per)[ _]?s(?:ec(?:ond)?)?|_s)(?:/Hz)?"
RATE_UNIT = rf"(?:{_PREFIX} ?)?(?:bits?|bytes?|b){_PER_SECOND}|{_PREFIX}(?:bits?|bytes?)"
_UNIT_IN_TEXT = re.compile(rf"(?<![^\W\d_])(?:{RATE_UNIT})(?![^\W\d_])", re.IGNORECASE)
_QUANTITY = re.compile(rf"(?<![\w.,])\d[\d.,]*\s*(?:{RATE_UNIT})\b", re.IGNORECASE)
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[KMGT][bB])")
_BRACKETED_BITS = re.compile(r"[(\[]([kKMGT]b)[)\]]")
DECIBELS = re.compile(r"(?i:(?<![a-z\d])(?<!\d )db[iwm]?(?![a-z]))|(?<=[A-Za-z])dB")
_VOLUME = rf"(?i:(?:{_PREFIX} ?)?(?:bit|byte|octet)s?)|[kKMGT]i?[Bb]"
_PERIOD = r"[ _]?(?:/|per)[ _]?(?:\d+ ?)?(?i:ms|min|h|hr|hour|d|day|week|mo|month|year|slot|frame)"
_VOLUME_IN_TEXT = re.compile(
    rf"(?<![^\W\d_])(?:{_VOLUME}){_PERIOD}(?![^\W\d_])"
    r"|(?:^|[(\[_/]|\bin |(?<!\d) )(?:(?i:bits|bytes|octets)|[kKMGT]i?B|(?<=_)[kmgt]b)(?=[)\]]|$)"
    r"|(?<=[(\[])(?i:bit|byte)(?=[)\]])"
)
_OTHER_UNIT = re.compile(
    r"(?:[(\[]|\bin |_)(%|°C?|[$€£]|[mkc]?m(?:[/_](?:h|hr|s))?|m?s|[kMG]?Hz|[mk]W|dB\w*|"
    r"[kMG]?(?:Bd|baud|sps|pps)|(?i:deg|pct|percent|eur|usd|gbp|erlangs?|[kmg]hz|db[iwm]?))(?:[)\]]|$)"
)
_MBPS = {"b": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}


def units_in(text: str) -> list[str]:
    """Find the units that a heading states. A quantity, as in "a 10 Gbps link", states none."""
    words = _CAMEL_CASE.sub(" ", _QUANTITY.sub("", text))
    return _UNIT_IN_TEXT.findall(words) + _BRACKETED_BITS.findall(words)


def volume_in(text: str) -> str | None:
    """Find an amount of data that a heading states, as in "traffic (bits)" or "GB/month"."""
    found = _VOLUME_IN_TEXT.search(_QUANTITY.sub("", text))
    return found[0].strip("([_/ ").removeprefix("in ") if found else None


def other_unit_in(heading: str) -> str | None:
    """Find a unit that shows a column not to hold data rates, as in "Rain rate (mm/h)"."""
    found = None if units_in(heading) else _OTHER_UNIT.search(heading)
    return volume_in(heading) or (found[1] if found else None)


def lacks_time(unit: str) -> bool:
    """Say whether a unit is "Mbit" or the like, which people also write for Mbit/s."""
    return not re.search(f"{_PER_SECOND}$", unit, re.IGNORECASE)


def is_unit(text: str) -> bool:
    """Say whether a cell holds a unit and nothing else."""
    return _UNIT_IN_TEXT.fullmatch(text.strip("()[] ").removeprefix("in ")) is not None


def unit_mbps(unit: str) -> float | None:
    """Return one unit in Mbps, or None for bytes, binary prefixes and rates a hertz."""
    if re.search(r"(?i:byte|hz|^[kmgt]i\s?b)|B(?:ps|/s)", unit):
        return None
    return _MBPS[unit[0].lower()]
