"""Runs tasks side by side, and a kernel over a batch on several threads when that pays.

Threads last for one call and share nothing, so calls are safe from any thread, after a fork and
beside other libraries' thread pools.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any, TypeVar

import numba

from beamshare.compute.lanes import LANES
from beamshare.compute.scratch import call_with_scratch
from beamshare.progress import Advance

Item = TypeVar("Item")
Result = TypeVar("Result")

_SHORTEST_CHUNK_NS = 1_000_000  # Less work than this does not repay starting a thread.
_LONGEST_CHUNK_NS = 50_000_000  # Ctrl-C is noticed between chunks.
_CHUNKS_A_THREAD = 8

_threads: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def use_threads(count: int) -> Iterator[None]:
    """Within the block, run this thread's calls on `count` threads, not NUMBA_NUM_THREADS."""
    token = _threads.set(count)
    try:
        yield
    finally:
        _threads.reset(token)


def thread_count() -> int:
    """How many threads a large batch runs on."""
    return _threads.get() or numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]


def run_batch(
    kernel: Callable[..., Any], samples: int, sample_ns: int, arguments: tuple[Any, ...]
) -> Any:
    """Call `kernel(start, stop, scratch, *arguments)` on ranges that cover the batch.

    Args:
        kernel: writes the results for its range of samples into some of `arguments`.
        samples: the size of the batch.
        sample_ns: a rough time for one sample. It only decides how the batch is cut.
        arguments: passed on.

    Returns:
        Something true if any call did.
    """
    if samples == 1 or samples * sample_ns < 2 * _SHORTEST_CHUNK_NS:
        return call_with_scratch(kernel, 0, samples, arguments)
    return _run_chunks(kernel, samples, sample_ns, arguments)


def _run_chunks(
    kernel: Callable[..., Any], samples: int, sample_ns: int, arguments: tuple[Any, ...]
) -> Any:
    threads = thread_count()
    even_ns = samples * sample_ns // (threads * _CHUNKS_A_THREAD)
    size = max(1, min(max(even_ns, _SHORTEST_CHUNK_NS), _LONGEST_CHUNK_NS) // sample_ns)
    size -= size % LANES if size > LANES else 0

    def run(start: int, report: Advance) -> Any:
        return call_with_scratch(kernel, start, min(start + size, samples), arguments)

    return any(run_tasks(run, range(0, samples, size), threads))


def run_tasks(
    task: Callable[[Item, Advance], Result],
    items: Sequence[Item],
    threads: int,
    advance: Advance = lambda share: None,
) -> list[Result]:
    """Return `task(item, report)` for each item, worked out on this thread and `threads` - 1 more.

    A task gives `report` each share of its own work that it has done, and `advance` gets that as
    a share of the whole. After Ctrl-C or an error, which is then raised here, no task starts, and
    those that run end at their next report.
    """
    waiting, errors = deque(enumerate(items)), list[BaseException]()
    results: list[Any] = [None] * len(items)

    def report(share: float) -> None:
        if errors:
            raise CancelledError
        advance(share / len(items))

    def drain() -> None:
        try:
            while not errors:
                try:
                    place, item = waiting.popleft()
                except IndexError:
                    return
                results[place] = task(item, report)
        except BaseException as error:
            errors.append(error)

    others = min(threads, len(items)) - 1
    with ThreadPoolExecutor(max(others, 1)) as pool:
        try:
            futures = [pool.submit(copy_context().run, drain) for _ in range(others)]
            drain()
            wait(futures)
        except BaseException as error:
            errors.append(error)
    if errors:
        raise errors[0]
    return results
