"""Numbers and lists as the page and the terminal print them."""

from collections.abc import Sequence

ABSENT = "–"


def fixed(value: float | None, digits: int = 0, sign: str = "") -> str:
    """A number with `digits` decimals, never as minus zero; `sign="+"` shows either sign."""
    return ABSENT if value is None else f"{value:{sign}z.{digits}f}".replace("-", "−")


def duration(microseconds: float | None) -> str:
    """A time to two or three figures, in µs, ms or s."""
    if microseconds is None:
        return ABSENT
    scale, unit = next(
        (scale, unit)
        for scale, unit in ((1e6, "s"), (1e3, "ms"), (1.0, "µs"))
        if microseconds >= 0.9995 * scale or scale == 1.0
    )
    value = microseconds / scale
    return f"{value:.{0 if value >= 99.95 else 1}f} {unit}"


def listing(items: Sequence[object]) -> str:
    """Items joined as in a sentence: "a, b and c"."""
    *first, last = map(str, items)
    return f"{', '.join(first)} and {last}" if first else last
