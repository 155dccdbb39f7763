"""What a study gives the report: its advice, its part of the page, its tables and its metrics."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from beamshare.evaluation.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Chart:
    """One image. `name` is its files' stem, and `rows` are the data that `draw` shows."""

    name: str
    title: str
    rows: Table
    draw: Callable[["Figure"], None]
    formats: tuple[str, ...] = ("svg", "pdf")


@dataclass(frozen=True)
class Exhibit:
    """A figure of one or more charts.

    Attributes:
        place: where the study's template shows it, by `parts.figures(place)`. A figure with no
            place, such as a README's image, is only saved.
        tag: a few words beside the heading.
        left_out: why some or all of the charts are missing.
    """

    place: str | None
    charts: Sequence[Chart]
    heading: str = ""
    caption: str = ""
    tag: str | None = None
    left_out: str | None = None


@dataclass(frozen=True)
class Advice:
    """A study's answer, for the page's first screen and the terminal's last lines.

    Attributes:
        deploy: what to use, in one short sentence. Words between backticks are code.
        evidence: the figures that say so, in a sentence or two.
        caveats: what the answer rests on, and where it fails, in a line or two each.
    """

    deploy: str
    evidence: str
    caveats: Sequence[str]


@dataclass(frozen=True)
class TextTable:
    """A table for a terminal of 80 columns. Rows start with the method, which has no heading."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    dim: Sequence[str] = ()


@dataclass(frozen=True)
class Section:
    """One study's part of the report.

    Attributes:
        anchor: its id on the page.
        title: the situation that it answers for, in a few words.
        template: a Jinja fragment, which sees `context` and the macros of parts.html as `parts`.
        exhibits: makes its figures. It is a call, so that the terminal's summary does not wait for
            matplotlib.
        headline: its few keys of reports/headline.json, which end in `_pct`, `_%` or `_mbps`.
        warnings: from reading the user's files. One that several studies give is shown once.
    """

    anchor: str
    title: str
    advice: Advice
    template: Path
    context: Mapping[str, Any]
    exhibits: Callable[[], Sequence[Exhibit]]
    tables: Sequence[TextTable]
    headline: Mapping[str, float | None]
    warnings: Sequence[str] = ()


def distinct_warnings(sections: Sequence[Section]) -> list[str]:
    """Every study's warnings, each once."""
    return list(dict.fromkeys(warning for section in sections for warning in section.warnings))
