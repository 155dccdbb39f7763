"""Values over a day's periods, as the coordinates of an SVG chart."""

import math
from dataclasses import dataclass

import numpy as np

from beamshare.arrays import Array
from beamshare.planning.wording import label

WIDTH, HEIGHT = 520, 250
LEFT, RIGHT, TOP, BOTTOM = 62, 496, 12, 222
_LETTERS = 56  # So many fit along the axis.
_MOST_MARKS = 48


@dataclass(frozen=True)
class Chart:
    """Lines by name, each a list of (x, y); and the axes' labels, each after its x or y."""

    lines: dict[str, list[tuple[float, float]]]
    periods: list[tuple[float, str]]
    levels: list[tuple[float, str]]
    marked: bool


def day_chart(periods: tuple[str, ...], values: dict[str, Array], top: float = 0) -> Chart:
    """Scale lines from 0 to a round number, which is at least `top`."""
    top = max(top, *(line.max() for line in values.values())) or 1
    decade = 10.0 ** math.floor(math.log10(top / 5))
    step = next(factor * decade for factor in (1, 2, 5, 10) if top <= 5 * factor * decade)
    levels = step * np.arange(math.ceil(top / step - 1e-9) + 1)
    x = np.linspace(LEFT + 10, RIGHT - 10, len(periods)).round(1).tolist()

    def y(line: Array) -> list[float]:
        return (BOTTOM + (TOP - BOTTOM) * line / levels[-1]).round(1).tolist()

    labels = [label(period, 16) for period in periods]
    every = math.ceil(len(labels) * (max(map(len, labels)) + 2) / _LETTERS)
    return Chart(
        {name: list(zip(x, y(line), strict=True)) for name, line in values.items()},
        list(zip(x, labels, strict=True))[::every],
        [(at, f"{level:,.10g}") for at, level in zip(y(levels), levels, strict=True)],
        len(periods) <= _MOST_MARKS,
    )
