"""How long work shows its progress, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

LOG_INTERVAL_S = 30.0

Advance = Callable[[float], None]


@contextmanager
def progress(
    title: str, total: int = 1, show: Advance | bool | None = True, after_s: float = 0.0
) -> Iterator[Advance]:
    """Show a bar, and yield the function that takes each part of `total` as it is done.

    Args:
        total: 1 is shown as a percentage, and any other as a count.
        show: True anywhere, and a log then gets a line now and then. None only on a terminal, and
            only while the work lasts. False nowhere. A function is yielded in place of a bar.
        after_s: shorter work shows nothing.
    """
    if callable(show) or show is False or not (sys.stderr and (show or sys.stderr.isatty())):
        yield show if callable(show) else lambda part: None
        return
    from rich import progress as rich
    from rich.console import Console

    console = Console(stderr=True, force_jupyter=False)
    bar = rich.Progress(
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(),
        rich.TaskProgressColumn() if total == 1 else rich.MofNCompleteColumn(),
        rich.TimeRemainingColumn(elapsed_when_finished=True),
        console=console,
        auto_refresh=console.is_terminal,
        refresh_per_second=4,
        transient=show is None,
        redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
    )
    task, due = bar.add_task(title, total=total), time.monotonic() + (after_s or LOG_INTERVAL_S)

    def advance(part: float) -> None:
        nonlocal due
        bar.advance(task, part)
        if time.monotonic() > due:
            due = time.monotonic() + LOG_INTERVAL_S
            bar.start()
            if not console.is_terminal:
                console.print(bar.get_renderable())

    try:
        if not after_s:
            bar.start()
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()
