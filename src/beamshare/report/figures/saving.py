"""Writing the charts' files, on every core."""

import multiprocessing
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from beamshare.evaluation.result_files import csv_text
from beamshare.report.figures.chart import render
from beamshare.report.figures.font import add_font
from beamshare.report.section import Chart

MOST_WORKERS = 7
Advance = Callable[[int], None]


@contextmanager
def saving(charts: Sequence[Chart], folder: Path) -> Iterator[Callable[[Advance], None]]:
    """Start on the other cores, and yield the call with which this one joins in and finishes.

    The workers are forked, so that they import nothing. Only Linux does that safely.
    """
    add_font()
    workers = []
    if sys.platform == "linux":
        count = min(len(os.sched_getaffinity(0)) - 1, MOST_WORKERS)
        fork = multiprocessing.get_context("fork")
        workers = [fork.Process(target=_work, args=(charts, folder)) for _ in range(count)]

    def finish(advance: Advance) -> None:
        for chart in charts:
            _save_unless_taken(chart, folder)
            advance(1)
        for worker in workers:
            worker.join()
        if any(worker.exitcode for worker in workers):  # Its error, if it lasts, is raised here.
            for chart in charts:
                _save(chart, folder)

    try:
        for worker in workers:
            worker.start()
        yield finish
    finally:
        for worker in workers:
            if worker.is_alive():
                worker.kill()
                worker.join()


def _work(charts: Sequence[Chart], folder: Path) -> None:
    try:
        for chart in charts:
            _save_unless_taken(chart, folder)
    except BaseException:
        sys.exit(1)


def _save_unless_taken(chart: Chart, folder: Path) -> None:
    """A chart belongs to the process that creates its CSV file."""
    try:
        (folder / f"{chart.name}.csv").touch(exist_ok=False)
    except FileExistsError:
        return
    _save(chart, folder)


def _save(chart: Chart, folder: Path) -> None:
    for suffix, image in render(chart, chart.formats).items():
        (folder / f"{chart.name}.{suffix}").write_bytes(image)
    (folder / f"{chart.name}.csv").write_text(csv_text(chart.rows), encoding="utf-8")
