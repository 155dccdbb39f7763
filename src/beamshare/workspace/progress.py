"""What a stage shows while it works: progress bars and notes, on standard error."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

LOG_INTERVAL_S = 30.0


@contextmanager
def progress(title: str, total: int, show: bool = True) -> Iterator[Callable[[int], None]]:
    """Show a bar, and yield the function that advances it. A log gets a line now and then."""
    console = Console(stderr=True, quiet=not show)
    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(elapsed_when_finished=True),
        console=console,
        auto_refresh=show and console.is_terminal,
        refresh_per_second=4,
    )
    task = bar.add_task(title, total=total)
    logged_at = time.monotonic()

    def advance(steps: int) -> None:
        nonlocal logged_at
        bar.advance(task, steps)
        if not console.is_terminal and time.monotonic() - logged_at > LOG_INTERVAL_S:
            console.print(bar.get_renderable())
            logged_at = time.monotonic()

    with bar:
        yield advance


def tell(*notes: str, warnings: Iterable[str] = ()) -> None:
    """Print a line for each note and each warning."""
    for line in (*notes, *(f"warning: {warning}" for warning in warnings)):
        print(line, file=sys.stderr)
