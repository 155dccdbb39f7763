"""Tasks on every core. Solvers share a batch out themselves; networks and schedulers do not."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TypeVar

from beamshare.compute.threads import run_tasks, thread_count, use_threads

Item = TypeVar("Item")
Result = TypeVar("Result")

_ITEMS_A_THREAD = 16  # Threads wait for each other after so many.


def map_on_threads(
    task: Callable[[Item], Result], items: Iterable[Item], count: int
) -> Iterator[Result]:
    """Yield `task(item)` for `count` items, in order, holding only a few of them at a time."""
    items, cores = iter(items), thread_count()
    threads = max(1, min(cores, count - 1))
    # The first may compile, which only this thread can interrupt.
    yield from map(task, islice(items, 1 if threads > 1 else None))

    def run(item: Item, report: object) -> Result:
        with use_threads(cores // threads):
            return task(item)

    while batch := list(islice(items, _ITEMS_A_THREAD * threads)):
        yield from run_tasks(run, batch, threads)
