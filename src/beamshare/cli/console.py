"""What the commands print: labelled lines, tables, warnings and a progress bar."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from beamshare.errors import ConditionsWarning, InputWarning
from beamshare.files.cells import printable
from beamshare.planning.wording import WORDS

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


@contextmanager
def gathered_warnings(unless: str = "all-zero channel|the typical SNR") -> Iterator[list[str]]:
    """Yield a list, which gains the library's warnings when the block ends.

    Args:
        unless: a pattern for those that the caller words itself, with the file's name and for all
            samples together.
    """
    doubts: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        for category in (ConditionsWarning, InputWarning):
            warnings.simplefilter("always", category)
        warnings.filterwarnings("ignore", f".*({unless})", InputWarning)
        yield doubts
    # Each chunk repeats a warning, with figures that may differ, so one of each kind is kept.
    doubts += {str(found.message)[:20]: str(found.message) for found in caught}.values()


def print_warnings(doubts: Iterable[str]) -> None:
    for doubt in dict.fromkeys(doubts):
        print(f"beamshare: warning: {printable(doubt)}", file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Show a bar if there is a terminal. Yield a function that takes the share newly done."""
    if not sys.stderr.isatty():
        yield lambda share: None
        return
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(f"{label} (a method's first run compiles it)", total=1)
        yield partial(bar.advance, task)
