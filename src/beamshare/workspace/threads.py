"""Tasks on every core. Solvers share a batch out themselves; networks and schedulers do not."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

from beamshare.compute.threads import thread_count, use_threads

Item = TypeVar("Item")
Result = TypeVar("Result")


def map_on_threads(
    task: Callable[[Item], Result], items: Iterable[Item], count: int
) -> Iterator[Result]:
    """Yield `task(item)` for `count` items, in order, holding only a few of them at a time."""
    items, cores = iter(items), thread_count()
    yield from map(task, islice(items, 1))  # It may compile, which only this thread can interrupt.
    threads = max(1, min(cores, count - 1))

    def run(item: Item) -> Result:
        with use_threads(cores // threads):
            return task(item)

    pool, pending = ThreadPoolExecutor(threads), deque[Future[Result]]()
    try:
        for item in items:
            pending.append(pool.submit(run, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
