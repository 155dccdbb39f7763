"""What the commands print: labelled lines, tables, warnings and a progress bar."""

import sys
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from beamshare.files.cells import printable
from beamshare.planning.wording import WORDS
from beamshare.progress import progress

_WORDS = ("MODCOD", "Commonest MODCOD", *WORDS)


def show_lines(lines: dict[str, str]) -> None:
    """Print each text that is not empty after its label."""
    for label, text in lines.items():
        if text:
            print(f"{label:<9} {printable(text)}")


def show_table(columns: dict[str, list[str]]) -> None:
    """Print the columns that have cells, under their headings."""
    columns = {heading: cells for heading, cells in columns.items() if cells}
    table = Table(
        *(Column(text, justify="left" if text in _WORDS else "right") for text in columns),
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
    )
    for cells in zip(*columns.values(), strict=True):
        table.add_row(*map(Text, cells))
    # Wide enough for any table, so that no number is cut to fit a narrow window.
    console = Console(width=1000, markup=False, emoji=False, highlight=False)
    with console.capture() as text:
        console.print(table)
    print(text.get())


def print_warnings(doubts: Iterable[str | Warning]) -> None:
    for doubt in dict.fromkeys(map(str, doubts)):
        print(f"beamshare: warning: {printable(doubt)}", file=sys.stderr)


def progress_bar(label: str) -> AbstractContextManager[Callable[[float], None]]:
    """The commands' `progress`: only on a terminal."""
    return progress(f"{label} (a method's first run compiles it)", show=None)
