"""How a method is named, described and drawn. Each study keeps a table of these."""

from dataclasses import dataclass

DASH, DOT, DASH_DOT = (4.0, 2.0), (1.0, 1.6), (5.0, 1.5, 1.0, 1.5)


@dataclass(frozen=True)
class Style:
    """A method's look. In a study no two share a marker, so that colour is never needed."""

    label: str
    description: str
    colour: str
    marker: str
    dashes: tuple[float, ...] = ()
    hollow: bool = False
